"""Records in, observations out: quality, windows, spectra, ratios, phase and arrays."""
