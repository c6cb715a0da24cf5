"""Logs: a row for each thing that happens, kept in typed columns."""
