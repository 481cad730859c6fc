"""Every constant that was set by measurement, on spectra from other grids than the templates'.

``python tools/calibrate.py`` sets the verdict's thresholds, and ``python tools/floors.py`` checks the rest.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """All that stands between the table of hypotheses and the verdict. Costs are in −2 ln(likelihood)."""

    price: float = 13.0  # cost of each thing that a hypothesis adds to one steady star, beyond what chance would gain
    lead: float = 5.0  # cost by which the best hypothesis must beat all that would give another verdict
    patching: float = 0.03  # share of what changing lines explain that a further spectrum can gain by patching them
    flaws: float = 1e-5  # share of all the lines' χ² that it can gain from the flaws of any model
    unsteadiness: float = 0.05  # share of B's signal that freeing its velocities and brightness gains for a true star
    drift: float = 0.1  # of a resolution element: the rms by which a spectrograph may drift
    straying: float = 0.33  # share of a pair's motion that may be zero points, or of B's light that may be the moon's
    unexplained: float = 0.1  # share of their depth by which one star may miss the lines, beyond the noise
    likeness: float = 0.8  # correlation with its template from which a spectrum is a star's
    parting: float = 0.5  # of a resolution element, by which two stars must part at some epoch


THRESHOLDS = Thresholds()

# Errors that the likelihood does not know of, sized so that the 68% intervals hold the truth that often.
REST_FRAME = 0.3  # km/s: the templates' line positions
REST_FRAME_SHARE = 0.004  # of the line width, for blends whose parts the templates weigh wrongly
LINE_DEPTH = 0.04  # in ln α, between like stars
LINE_DEPTH_PER_TEFF = 0.22  # and per unit of ln(Teff) between unlike ones, up to the next figure
LINE_DEPTH_LIMIT = 0.2
BLENDED = 0.1  # in arctan(1/q), which is 20% at q = 1, for lines that never part; it fades as they do
STRAY_SLOPE = 0.02  # in arctan(1/q): what the Earth's lines or a detector's may seem to move against A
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
