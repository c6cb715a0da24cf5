"""A drop-in for SimPy."""
