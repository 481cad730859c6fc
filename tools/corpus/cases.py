"""Every object of the corpus, with the truth that its fit is not told."""

import json
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import nuisances
import numpy as np

import disentangle_nb as dn
from disentangle_nb.core.types import Array

from .families import FAMILIES
from .outside import folder, script

PER_FAMILY = 4  # mocks for each seed
PER_BLEND = 21
PER_NUISANCE = 2
SURVEY_PARTS = 3  # each seed takes another third of the observed survey stars


@dataclass(frozen=True, kw_only=True)
class Truth:
    """Verdicts in neither list are neither right nor false. So is SB1 for a pair, if its limit allows the companion."""

    right: tuple[str, ...]
    false: tuple[str, ...]
    light_ratio: float = 0.0
    mass_ratio: tuple[float, float] | None = None  # the range that holds it
    either_star: bool = True  # whether the fit may call the companion A
    slack: float = 0.1  # in ln q, by which an SB2 may miss that range whatever its interval


@dataclass(frozen=True, kw_only=True)
class Case:
    observations: dn.Observations
    truth: Truth
    options: dict[str, Any] = field(default_factory=dict)


LONE = Truth(right=("SB1",), false=("SB2",))
STILL = Truth(right=("constant",), false=("SB1", "SB2"))
SINGLE = Truth(right=("SB1", "constant"), false=("SB2",))
CONTAMINATED = Truth(right=("SB1", "undetermined"), false=("SB2",))


def _stars(light_ratio: float, mass_ratio: float, *, hidden: bool = False, slack: float = 0.1) -> Truth:
    if not light_ratio:
        return LONE
    return Truth(
        right=("SB2", "undetermined") if hidden else ("SB2",),
        false=("constant",),
        light_ratio=float(light_ratio),
        mass_ratio=(float(mass_ratio), float(mass_ratio)),
        slack=slack,
    )


def _random(name: str, seed: int, number: int) -> np.random.Generator:
    return np.random.default_rng([seed, number, zlib.crc32(name.encode())])


def _mock(name: str, seed: int, number: int) -> Case:
    scene = (FAMILIES | script("nature").FAMILIES)[name](_random(name, seed, number))
    truth = _stars(scene.light_ratio, scene.mass_ratio, hidden=name.startswith("hidden_") or scene.mass_ratio > 5)
    if name.startswith("still_"):
        truth = STILL
    elif scene.emission_only or name in ("lone_opposed_moon", "lone_stray_light"):
        truth = CONTAMINATED
    elif name == "hidden_inner_pair":
        truth = replace(truth, either_star=False, slack=0.2)  # its lines are a blend, and A's the more prominent
    return Case(observations=scene.observe(), truth=truth)


def _clean(system: Any) -> Case:
    hidden = system.mass_ratio > 5 and system.resolution < 10_000
    truth = _stars(system.light_ratio, system.mass_ratio, hidden=hidden)
    return Case(observations=script("accept").observations(system), truth=truth)


def _blend(suite: str, seed: int, number: int, stars: list[Path]) -> Case:
    blend = script("blends").SUITES[suite](_random(suite, seed, number), number, stars)
    truth = SINGLE if blend.velocities is None else _stars(blend.light_ratio, blend.mass_ratio, slack=2 * blend.slack)
    return Case(observations=blend.observations, truth=truth)


def _nuisance(name: str, paired: bool, seed: int) -> Case:
    observations, mass_ratio, light_ratio = nuisances.observe(name, paired, seed)
    has_neighbour = name in ("third_star", "neighbour") and not paired
    return Case(observations=observations, truth=CONTAMINATED if has_neighbour else _stars(light_ratio, mass_ratio))


def _observed(files: list[Path], words: list[str], truth: Truth) -> Case:
    """``words`` are options as the command line takes them."""
    options: dict[str, Any] = {}
    for option in " ".join(words).split("--")[1:]:
        name, *values = option.split()
        parsed: list[Any] = [float(value) for value in values] if values[0][-1].isdigit() else values
        options[name] = parsed[0] if len(parsed) == 1 else tuple(parsed)
    fitting = {"window": options.pop("window")} if "window" in options else {}
    return Case(observations=dn.read(files[0] if len(files) == 1 else files, **options), truth=truth, options=fitting)


def _observed_cases() -> Iterator[tuple[str, Callable[[], Case]]]:
    for suite in ("sky", "first_try"):
        for name, known in json.loads(folder(suite, "truth.json").read_text()).items():
            span: Array | None = known.get("mass_ratio")
            truth = Truth(
                right=tuple(known["right"]),
                false=tuple(known["false"]),
                mass_ratio=None if span is None else (span[0], span[1]),
                slack=0.0,
            )
            files = sorted(folder(suite, name).glob(known["files"]))
            yield f"{suite}/{name}/0", partial(_observed, files, known["options"], truth)
    for name, known in json.loads(folder("binaries", "reference.json").read_text()).items():
        for number, case in enumerate(known["cases"]):
            files = sorted(folder("binaries", name).glob(case["files"]))
            truth = _stars(1.0, known["mass_ratio"], slack=known["tolerance"])
            yield f"binaries/{name}/{number}", partial(_observed, files, case["options"], truth)


@cache
def listed(seed: int) -> dict[str, Callable[[], Case]]:
    """How to make each case, under the name suite/family/number. Seed 0 stands for the stars that have no seed."""
    if seed == 0:
        return dict(_observed_cases())
    cases: dict[str, Callable[[], Case]] = {}
    for suite, families in [("nature", script("nature").FAMILIES), ("own", FAMILIES)]:
        for name in families:
            cases |= {f"{suite}/{name}/{n}": partial(_mock, name, seed, n) for n in range(PER_FAMILY)}
    mocks = script("mocks")
    clean = {
        "grid": mocks.paper_grid(seed),
        "survey": mocks.survey(seed, 30),
        "dark": mocks.survey(seed, 30, dark=True),
        "unicorn": mocks.unicorn_like(seed),
    }
    for name, systems in clean.items():
        cases |= {f"accept/{name}/{n}": partial(_clean, system) for n, system in enumerate(systems)}
    stars = sorted(path for path in folder("survey").iterdir() if path.is_dir())
    for name in script("blends").SUITES:
        numbers = range(seed % SURVEY_PARTS, len(stars), SURVEY_PARTS) if name == "singles" else range(PER_BLEND)
        cases |= {f"blends/{name}/{n}": partial(_blend, name, seed, n, stars) for n in numbers}
    for name in nuisances.NUISANCES:
        for kind in ("lone", "pair"):
            for n in range(PER_NUISANCE):
                cases[f"nuisances/{kind}_{name}/{n}"] = partial(_nuisance, name, kind == "pair", 1000 * seed + n)
    return cases
