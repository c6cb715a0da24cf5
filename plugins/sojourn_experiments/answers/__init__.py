"""What results hand back, beside estimates. Each prints as a table, and plots itself."""
