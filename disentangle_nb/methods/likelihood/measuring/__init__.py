"""Each star on its own, once the fit is done. A result works these out only when they are asked for.

Read `labels` (Teff, log g, [Fe/H] and v sin i, with intervals), `normalised` (the spectra on their true continua),
then `spectra`, which joins the pieces of a window into one table. Four modules stand alone: `velocities` (each
epoch's own), `light_ratios` (against wavelength), `companion_curve` (an SB1's cost against K_B) and `left_out`.
"""
