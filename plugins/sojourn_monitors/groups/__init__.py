"""Statistics by attribute and by time slot, and the share within a target."""
