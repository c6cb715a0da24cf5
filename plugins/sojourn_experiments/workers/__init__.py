"""Get a job to other processes, and have it run there as it would here."""
