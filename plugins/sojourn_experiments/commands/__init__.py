"""The commands that run a model's file."""
