"""From results to a decision: validation, the best scenario, and searches."""
