"""The definitions of the spectra."""
