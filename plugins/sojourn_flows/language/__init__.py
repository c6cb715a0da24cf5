"""What users write: trajectories, their steps, and expressions."""
