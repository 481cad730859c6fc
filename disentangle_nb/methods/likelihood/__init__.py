"""The default method: one marginal likelihood for every explanation of the data.

Its four steps are `searching`, `comparing`, `steps` (which refines) and `reporting`. Under them, each layer uses only
those before it: `calibration` (every measured constant), `deciding` (the verdict's whole rule), `model` (the
likelihood), `search` (finding its optima), `effects` (what else a spectrum can hold), `floors` (errors that the
likelihood does not know of), `hypotheses` (the table's rows), `inference` (intervals, limits and advice), `extensions`
(orbits, known values, eclipses, long spectra) and `measuring` (each star alone).
"""
