"""Observations in, estimates out. Problems live here, apart from the ``solvers``."""
