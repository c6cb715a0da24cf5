"""Read columns, tables and calendars in the forms that people keep them in."""
