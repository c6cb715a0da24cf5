"""Small models that drive published SimPy libraries.

Each ``run()`` returns its results. From those, ``figures`` works out what ``--stats`` should find.
"""
