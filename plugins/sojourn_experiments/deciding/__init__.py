"""Choose among scenarios: ``best``, ``search`` and ``roster``."""
