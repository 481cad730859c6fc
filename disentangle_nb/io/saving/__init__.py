"""Results as files: `writing` (safely), `results` (FITS), and for other programs `exports` and `one_star`.

`observations` saves the spectra that go into a fit.
"""
