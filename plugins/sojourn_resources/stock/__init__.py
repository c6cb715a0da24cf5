"""Containers and stores, whose stock is put in and taken out for good."""
