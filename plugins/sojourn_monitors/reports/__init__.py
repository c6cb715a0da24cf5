"""Reports, and the formats in which they and the logs are written."""
