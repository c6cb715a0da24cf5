"""Tell whether a model is still the same, in another process or on another day."""
