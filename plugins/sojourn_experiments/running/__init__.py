"""Run a model's replications, here or on workers."""
