"""Small models that drive published SimPy libraries. Each ``run()`` returns its results."""
