"""What the search has measured of each hypothesis, all under one description of the noise."""

from dataclasses import dataclass
from enum import StrEnum


class Hypothesis(StrEnum):
    """The kinds of row. The values are the keys of ``result.evidence``."""

    NO_LINES = "no lines"
    AT_REST = "one star at rest"  # never a row: `decide` works it out from the best row in which nothing else moves
    STEADY_STAR = "one moving star and nothing else"
    ONE_STAR = "one moving star"
    TWO_TEMPLATES = "one moving star of two templates"
    STILL_SPECTRUM = "one moving star and a still spectrum"
    EARTHS_SPECTRUM = "one moving star and sunlight"
    FREE_SPECTRUM = "one moving star and a free spectrum"
    PAIR = "two moving stars"


@dataclass(frozen=True, kw_only=True)
class Motion:
    """A star's velocity at each epoch and its error, in km/s."""

    velocities: tuple[float, ...] = ()
    errors: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Row:
    """One fitted hypothesis. A kind may have several rows, as a pair has with a third star and without.

    Costs are in −2 ln(likelihood), with the spectra and all nuisances integrated out.
    """

    hypothesis: Hypothesis
    cost: float
    spectra: int = 0  # how many it adds to star A's. One that is free counts twice.
    chance: float = 0.0  # what noise alone would gain, at the best of all the paths that those were tried on
    is_changing: bool = False  # whether it lets any lines change from epoch to epoch
    changes: float = 0.0  # the χ² that such changes explain, for a spectrum that is added beside them to patch
    imitated: float = 0.0  # the part of it that such a spectrum could imitate, by never leaving the lines that change
    freed_signal: float = 0.0  # the χ² of the spectrum that it frees from its orbit

    # Of the spectrum that it adds last, or of star B if that moves:
    likeness: float = 0.0  # its correlation with its template
    skewness: float = 0.0  # negative for absorption lines, and positive for emission
    # Of star A, where nothing else moves:
    motion: Motion = Motion()
    unexplained: float = 0.0  # the share of their depth by which its lines are missed, beyond the noise
    # Of a pair:
    one_sided: float = 0.0  # the cost of the coincidence, if its stars never change sides
    parting: float = float("inf")  # how far its stars part, in resolution elements
    swing: float = 0.0  # km/s: the rms of A's velocities
    zero_points: float = 0.0  # km/s: the median shift of both stars that its epochs need
    moonlight: float = 0.0  # at its brightest, over B's light
    is_seen_throughout: bool = False  # whether B is found at most epochs, on its orbit or off it
    without_best_epoch: float = float("inf")  # what it then gains over one star
    without_best_line: float = float("inf")


@dataclass(frozen=True, kw_only=True)
class Table:
    """The rows, and what is known of the data."""

    rows: tuple[Row, ...]
    epochs: int
    lines: float  # the χ² that the best model explains
    element: float  # km/s, of resolution
    line_width: float  # km/s
    has_templates: bool
    known_drift: float | None = None  # km/s rms, as the user gave it or as lines of the sky show it
    seen_motion: Motion = Motion()  # what the look saw of the star, with no model
    only_emission: bool = False
    contradicts_given: bool = False  # whether a blind fit refuses a value that the user gave
