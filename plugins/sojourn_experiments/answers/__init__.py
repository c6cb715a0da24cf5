"""The answers that results give, apart from estimates. Each prints as a table."""
