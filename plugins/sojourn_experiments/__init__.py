"""Replications, results, plots and the ``run`` command."""
