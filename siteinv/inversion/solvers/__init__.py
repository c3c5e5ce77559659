"""Solvers that know no seismology. They see a problem through ``problem.Problem``."""
