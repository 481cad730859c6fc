"""The default method: one marginal likelihood for every explanation of the data.

Start at `steps`, which is the flowchart. Under it, each layer uses only those before it: `model` (the likelihood),
`search` (finding its optima), `effects` (what else a spectrum can hold), `third_spectra` (searching again with one),
`contest` (one star against two), `one_star` (cures for a flawed template), `candidates` (every rival explanation,
fitted), `inference` (verdict, intervals and limits) and `extensions` (orbits, known values, eclipses, long spectra).
`measuring` describes each star alone, `reporting` ends it, and `calibration` has every measured constant.
"""
