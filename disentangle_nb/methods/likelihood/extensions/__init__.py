"""What a user may add to a blind fit.

`known_values` checks and reports given values, `light` fits eclipses, and `pieces` handles a long spectrum. For a
Keplerian orbit, `orbits` chooses what moves on it, `epoch_velocities` hands its velocities to the package `orbits`,
and `on_orbit` fits the spectra on the orbit that is found.
"""
