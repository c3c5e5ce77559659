"""The inversion of a vertical array: its prior, its error model, and the fit that joins them."""
