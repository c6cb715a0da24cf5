"""Estimates and their intervals, from the numbers that runs leave behind."""
