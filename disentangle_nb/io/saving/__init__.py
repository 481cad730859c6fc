"""Results as files: `writing` (safely), `results` (FITS), and for other programs `exports` and `one_star`.

`exports` takes an orbit's and a summary's rows from `quantities`, and typesets with `latex`.
`observations` saves the spectra that go into a fit.
"""
