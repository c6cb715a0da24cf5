"""One page of results for a reader who did not build the model."""
