"""Every constant that was set by measurement, on spectra from other grids than the templates'.

``python tools/calibrate.py`` measures what each one is there to hold, and says what value would hold it.
"""

# A second star must lower the cost by this much more than the best of many chance alignments would.
HINTED = 8.0
DETECTED = 18.0
LEAK = 0.03  # share of what spots, moonlight and the like explain that their imperfect patterns may leave over
MOVES = 7.0  # cost by which a moving second spectrum must beat one that stands still

# Errors that the likelihood does not know of, sized so that the 68% intervals hold the truth that often.
REST_FRAME = 0.3  # km/s: the templates' line positions
REST_FRAME_SHARE = 0.004  # of the line width, for blends whose parts the templates weigh wrongly
LINE_DEPTH = 0.04  # in ln α, between like stars
LINE_DEPTH_PER_TEFF = 0.22  # and per unit of ln(Teff) between unlike ones, up to the next figure
LINE_DEPTH_LIMIT = 0.2
BLENDED = 0.1  # in arctan(1/q), which is 20% at q = 1, for lines that never part; it fades as they do
UNSEEN_ZERO_POINTS = 1.5  # of their median size: few epochs measure that size, and a drift is not independent

# The same for the labels. The templates' errors are not independent from line to line, as the likelihood takes them.
LABEL_SCATTER = 1.5  # factor on the likelihood's errors
LABEL_FLOORS = (0.025, 0.2, 0.2)  # in ln Teff, log g and [Fe/H]
HOT_TEFF_FLOORS = ((15_000.0, 25_000.0), (0.0, 0.06))  # temperatures, and the further floor there, where LTE fails
VSINI_SHARE = 0.04  # of v sin i, for limb darkening and the lines' own shapes
TURBULENCE = 5.0  # km/s of broadening that the templates lack, and that passes for rotation
INSTRUMENT_SHARE = 0.2  # of the resolution element, likewise

# And for the slow waves of the normalised spectra, which are the models'.
SLOW_FLOOR = 0.002  # of the continuum
SLOW_SHARE = 0.1  # of the local mean absorption

MATCH = 0.85  # share of a real companion's signal that the nearest template picks up, which sets the limits
