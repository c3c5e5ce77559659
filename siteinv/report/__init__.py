"""Results in, figures and HTML out. Each command has a module of its name with a ``page``."""
