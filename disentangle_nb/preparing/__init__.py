"""From observations to epochs on one grid, which both methods start from.

Read `selection` (which epochs and pixels, as the look advises), `window` (which wavelengths), `prepare` (resampling and
normalisation), then `templates` (model stars treated as the data were).
"""
