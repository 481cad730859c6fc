"""Mocks of what a verdict is known to get wrong. Their names say how many stars shine, and whether one moves.

A `still` star is rightly constant, and a `lone` one SB1. A `pair` is rightly SB2. In a `hidden` system a second star
shines but cannot be weighed, so that undetermined is right too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from disentangle_nb.core.doppler import C

from .outside import script

Rng = np.random.Generator


def _scene(*arguments: Any, **options: Any) -> Any:
    return script("nature").Scene(*arguments, **options)


def still_plain(rng: Rng) -> Any:
    """A star at rest, at any S/N."""
    s = _scene(rng, (5150, 5300), rng.choice([7500, 20000]), 0.0, snr=rng.choice([30, 100, 400]))
    return s.shine(s.star(int(rng.choice([4500, 6000])), s.v_a, rng.uniform(3, 60)))


def still_drifting(rng: Rng) -> Any:
    """An A star at rest, in a spectrograph that drifts by 1-3 km/s."""
    s = _scene(rng, (4400, 4560), 17000, 0.0, snr=150)
    return s.shine(s.star(10000, s.v_a + rng.uniform(1, 3) * rng.uniform(-1, 1, s.epochs), rng.uniform(10, 60)))


def lone_bright(rng: Rng) -> Any:
    """An SB1 at an S/N that shows every flaw of the model."""
    hot = rng.random() < 0.4
    s = _scene(rng, (4400, 4560) if hot else (5150, 5300), 20000, rng.uniform(20, 90), snr=1000)
    return s.shine(s.star(int(rng.choice([11000, 20000] if hot else [5000, 6000])), s.v_a, rng.uniform(3, 80)))


def lone_misstated(rng: Rng) -> Any:
    """An SB1 whose stated resolution is 30% off."""
    s = _scene(rng, (4000, 6000), rng.choice([1400, 2600]), rng.uniform(80, 200))
    s.resolutions = np.full(s.epochs, 2000)
    return s.shine(s.star(6000, s.v_a, 10))


def hidden_misstated(rng: Rng) -> Any:
    """Twins that barely part, at a stated resolution that is 30% off."""
    s = _scene(rng, (4000, 6000), rng.choice([1400, 2600]), 60.0, 0.98, 0.9)
    s.resolutions = np.full(s.epochs, 2000)
    return s.shine(s.star(6000, s.v_a, 10), s.star(6000, s.v_b, 10))


def hidden_inner_pair(rng: Rng) -> Any:
    """A heavy companion that is itself a close pair of K dwarfs."""
    s = _scene(rng, (5150, 5300), 20000, rng.uniform(25, 50), 2.0, rng.uniform(0.15, 0.5))
    inner = rng.uniform(40, 100) * np.sin(rng.uniform(0, 2 * np.pi, s.epochs))
    return s.shine(s.star(6000, s.v_a, 5), (s.star(4500, s.v_b + inner, 10) + s.star(4500, s.v_b - inner, 10)) / 2)


def hidden_rotators(rng: Rng) -> Any:
    """Two hot, fast rotators whose lines never part."""
    s = _scene(rng, (4300, 4590), 20000, rng.uniform(25, 60), rng.uniform(0.6, 0.9), rng.uniform(0.4, 0.8), snr=250)
    return s.shine(s.star(24000, s.v_a, rng.uniform(80, 160)), s.star(20000, s.v_b, rng.uniform(60, 160)))


def hidden_uncorrected(rng: Rng) -> Any:
    """A pair whose barycentric correction was never made."""
    s = _scene(rng, (5150, 5300), 20000, rng.uniform(30, 90), 0.7, 0.2)
    return s.shine(s.star(6000, s.v_a - s.earth, 5), s.star(4500, s.v_b - s.earth, 5))


def hidden_narrow_window(rng: Rng) -> Any:
    """A giant and a heavier star in a short window of a survey, as the Giraffe would be."""
    s = _scene(rng, (5200, 5450), 2000, rng.uniform(35, 70), rng.uniform(1.2, 6), rng.uniform(0.3, 1), snr=100)
    return s.shine(s.star(4000, s.v_a, 15), s.star(5000, s.v_b, 10))


def lone_opposed_moon(rng: Rng) -> Any:
    """Moonlight on every night, while the Earth happens to move against the star."""
    s = _scene(rng, (5150, 5300), 20000, rng.uniform(40, 90))
    moon = rng.uniform(0.03, 0.12, (s.epochs, 1))
    earth = -25 * np.cos(2 * np.pi * s.phase) + rng.normal(0, 1, s.epochs)
    return s.shine((1 - moon) * s.star(5000, s.v_a, 10) + moon * s.star(0, earth, 2))


def lone_stray_light(rng: Rng) -> Any:
    """Another star leaks in on some nights, at any velocity."""
    s = _scene(rng, (5150, 5300), 20000, rng.uniform(30, 90))
    leak = (rng.uniform(0.03, 0.15, s.epochs) * (rng.random(s.epochs) < 0.4))[:, None]
    return s.shine((1 - leak) * s.star(6000, s.v_a, 10) + leak * s.star(4500, rng.normal(0, 60, s.epochs), 5))


def pair_eclipsed(rng: Rng) -> Any:
    """A pair, one of whose exposures shows star A alone."""
    s = _scene(rng, (5150, 5300), 20000, rng.uniform(40, 100), 0.8, 0.3)
    a = s.star(6000, s.v_a, 15)
    s.shine(a, s.star(5000, s.v_b, 15))
    hidden = np.abs(s.v_a - s.v_b).argmin()
    s.light[hidden] = a[hidden]
    return s


def pair_faint(rng: Rng) -> Any:
    """A companion near the limit of detection."""
    s = _scene(rng, (5150, 5300), 20000, rng.uniform(30, 90), rng.uniform(0.4, 0.6), rng.uniform(0.008, 0.025))
    return s.shine(s.star(6000, s.v_a, 10), s.star(4000, s.v_b, 10))


def pair_drifting(rng: Rng) -> Any:
    """A pair in a spectrograph that drifts by a tenth of its resolution."""
    s = _scene(rng, (5150, 5300), 20000, rng.uniform(30, 90), 0.75, rng.uniform(0.1, 0.5))
    drift = rng.normal(0, 1.5, s.epochs)
    return s.shine(s.star(6000, s.v_a + drift, 5), s.star(5000, s.v_b + drift, 5))


def _twins(rng: Rng, parting: tuple[float, float], epochs: int, *, drift: float = 0.0) -> Any:
    """Like stars at random phases. ``parting`` is the range of 2K in line widths, and ``drift`` is in elements."""
    resolution, window = [(2000, (4000, 6000)), (7500, (5100, 5400)), (20000, (5150, 5300))][rng.integers(3)]
    vsini, element = rng.uniform(3, 60), C / resolution
    k_a = rng.uniform(*parting) * np.hypot(element, 1.5 * vsini) / 2
    s = _scene(rng, window, resolution, k_a, rng.uniform(0.88, 1), rng.uniform(0.6, 1), epochs=epochs)
    swing, centre = k_a * np.cos(rng.uniform(0, 2 * np.pi, epochs)), rng.normal(0, 30)
    s.v_a, s.v_b = centre + swing, centre - swing / s.mass_ratio
    shifts = rng.normal(0, drift * element, epochs)
    return s.shine(s.star(6000, s.v_a + shifts, vsini), s.star(6000, s.v_b + shifts, vsini * rng.uniform(0.7, 1)))


def hidden_twins(rng: Rng) -> Any:
    """Twins whose lines never part."""
    return _twins(rng, (0.4, 1.0), int(rng.integers(5, 11)))


def hidden_twins_drifting(rng: Rng) -> Any:
    """The same, in a spectrograph that drifts as far as their blend moves."""
    return _twins(rng, (0.4, 1.0), int(rng.integers(5, 11)), drift=0.05)


def pair_twins_seldom_seen(rng: Rng) -> Any:
    """Twins at so few epochs that a fit can mix them up."""
    return _twins(rng, (1.5, 4.0), int(rng.integers(4, 6)))


FAMILIES: dict[str, Callable[[Rng], Any]] = {
    name: family for name, family in globals().items() if name.startswith(("still_", "lone_", "hidden_", "pair_"))
}
