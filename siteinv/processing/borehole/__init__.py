"""Processing of a vertical array: its levels, their faults, deconvolution and cross-spectra."""
