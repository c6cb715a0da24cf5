"""Sources and trajectories."""
