"""The questions, and how each answer follows from what a fit measures."""

from collections.abc import Callable
from dataclasses import dataclass

from ..core.doppler import C
from ..stars import sketches


@dataclass(frozen=True, kw_only=True)
class Binary:
    """A circular orbit's period in days, its swings and systemic velocity in km/s, and α."""

    period: float
    k_a: float
    mass_ratio: float
    systemic_velocity: float
    light_ratio: float


@dataclass(frozen=True, kw_only=True)
class Question:
    """``name`` is the keyword under which its answer is handed in, and ``text`` is Markdown."""

    name: str
    unit: str
    text: str
    answer: Callable[[Binary], float]


QUESTIONS = (
    Question(
        name="mass_ratio",
        unit="a ratio",
        text="**What is the mass ratio q = M_B/M_A?** Disentangle the spectra, as in notebook 0. Look at the verdict "
        "and at the two spectra before you believe the number.",
        answer=lambda binary: binary.mass_ratio,
    ),
    Question(
        name="systemic_velocity",
        unit="km/s",
        text="**How fast does the pair as a whole move away from us?** The answer is negative if it approaches. "
        "Notebook 7 says what this number rests on.",
        answer=lambda binary: binary.systemic_velocity,
    ),
    Question(
        name="light_from_b",
        unit="percent",
        text="**What percentage of all the light comes from star B?** This is not the light ratio α, but it follows "
        "from it. See notebook 1.",
        answer=lambda binary: 100 * binary.light_ratio / (1 + binary.light_ratio),
    ),
    Question(
        name="swing_b",
        unit="km/s",
        text="**What is star B's swing, K_B?** No epoch need have caught it at its fastest, so fit an orbit. "
        "`dn.disentangle` does that if you give it `orbit=True` and your `period`. See notebook 13.",
        answer=lambda binary: binary.k_a / binary.mass_ratio,
    ),
    Question(
        name="least_mass_a",
        unit="suns",
        text="**What is the least that star A can weigh?** The tilt of the orbit is unknown. Notebook 13 has Kepler's "
        "law for two stars. Which tilt gives the least mass?",
        answer=lambda binary: float(
            sketches.masses(sketches.mass_function(binary.period, binary.k_a), binary.mass_ratio, 90)[0]
        ),
    ),
    Question(
        name="resolution",
        unit="λ/FWHM",
        text="**Which resolution R would put the two stars' lines just two resolution elements apart at quadrature?** "
        "See notebook 1.",
        answer=lambda binary: 2 * C / (binary.k_a * (1 + 1 / binary.mass_ratio)),
    ),
)
NAMES = tuple(question.name for question in QUESTIONS)
