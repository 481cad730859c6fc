"""Spectra in and results out. Use `disentangle_nb.read`."""
