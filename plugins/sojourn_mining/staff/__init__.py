"""Find the roles of the staff in a log, their numbers and their hours."""
