"""The kernels of the spectra."""
