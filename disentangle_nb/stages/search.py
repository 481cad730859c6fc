"""The default method's search: the best one-star and two-star models, from no starting guess."""

from dataclasses import dataclass, replace

import numpy as np

from ..core import coadd, tiravel
from ..core.component import AMPLITUDE, LABELS, MISMATCH, VSINI, Component
from ..core.model import INVERSE_Q, Fit, Model
from ..core.noise import measure_noise, slow_waves
from ..core.optimise import optimise
from ..core.pixels import Pixels
from ..core.scans import (
    MAX_VELOCITY,
    Surfaces,
    inverse_q_grid,
    other_places,
    scan_companion,
    scan_single,
    scan_templates,
)
from ..prepared import Prepared
from ..stars.bank import bank_for, fitted_star

STARTS = 3  # kept from each scan
FINALISTS = 3  # starts that are followed to the end
HOPELESS = 60.0  # cost above the best at which a start is dropped, if that is also a tenth of the best one's gain
RIVAL = 20.0  # cost above the best within which another solution still counts toward the errors


@dataclass(frozen=True, eq=False, kw_only=True)
class Models:
    """The rival explanations of one object, with exact costs under one description of the noise.

    ``double`` has two stars that move against each other. In ``still`` the second spectrum stands
    still, and in ``blended`` it moves with the first. ``rivals`` are other two-star optima.
    """

    pixels: Pixels
    rest: Fit
    single: Fit
    blended: Fit
    still: Fit
    double: Fit
    rivals: tuple[Fit, ...]


def cheapest(*fits: Fit) -> Fit:
    """The fit with the lowest cost."""
    return min(fits, key=lambda fit: fit.cost)


class Search:
    """One object's search. With ``templates=False`` it starts from TIRAVEL and uses no model spectra."""

    def __init__(self, prepared: Prepared, *, templates: bool = True) -> None:
        self.prepared, self.templates, self.bank = prepared, templates, bank_for(prepared)
        good = prepared.weights > 0
        level = prepared.flux.sum(axis=1, keepdims=True) / good.sum(axis=1, keepdims=True)
        self.quoted = self.bank.pad(prepared.weights)
        self.pixels = Pixels(
            flux=self.bank.pad((prepared.flux - level) * good),
            weights=self.quoted,
            colour=slow_waves(self.bank.frequency * prepared.grid.pixel_velocity, prepared.median_width),
            step=prepared.grid.step,
        )

    def one_star(self) -> Fit:
        """The best single moving star."""
        fit = self._renoise(self.pixels.fill(optimise(self.pixels.against(self._first_star()), steps=6)))
        fit = self._adapt(self._renoise(optimise(fit, steps=6)))
        return self.pixels.polish(self._renoise(self._reseat(fit)[0]))

    def all_models(self, single: Fit) -> Models:
        """Every rival model, given the best single star."""
        starts = self._starts(single) if self.templates else self._blank_starts(single)
        fits = _distinct([optimise(single.of(start), steps=5, tolerance=0.5) for start in starts], self._width(single))
        margin = max(HOPELESS, 0.3 * (single.cost - fits[0].cost))
        fits = [self._follow(fit) for fit in fits[:FINALISTS] if fit.cost < fits[0].cost + margin]
        best = self._renoise(optimise(self._renoise(cheapest(*fits)), steps=5))
        margin = max(HOPELESS, 0.05 * (single.cost - cheapest(*fits).cost))
        others = [
            self.pixels.polish(fit, rounds=1)
            for fit in sorted(fits, key=lambda f: f.cost)[1:]
            if fit.cost < cheapest(*fits).cost + margin
        ]
        best, swaps = self._reseat(cheapest(self._follow(best), *others))
        best = self._prominent_first(self.pixels.polish(self._adapt(best)))
        nulls = self._nulls(single, best)
        freed = self.pixels.polish(nulls["still"]) if nulls["still"].cost < best.cost + RIVAL else best
        best, *rivals = _distinct([best, freed, *others, *swaps], self._width(best) / 4)
        best = self._prominent_first(best)
        near = tuple(_labelled_like(fit, best) for fit in rivals if fit.cost < best.cost + RIVAL)
        return Models(pixels=self.pixels, double=best, rivals=near, **nulls)

    def _renoise(self, fit: Fit) -> Fit:
        self.pixels = measure_noise(self.pixels, fit, self.quoted, self.prepared.median_width)
        return self.pixels.fill(fit)

    def _width(self, fit: Fit) -> float:
        """The FWHM of the narrower star's lines in km/s."""
        return line_width(self.prepared, min(part.vsini for part in fit.model.components))

    def _first_star(self) -> Model:
        prepared = self.prepared
        if not self.templates:
            shifts = tiravel(prepared.flux, prepared.reach(MAX_VELOCITY))
            shifts -= shifts.mean()
            part = Component.start(self.bank.blank(coadd(prepared.flux, prepared.weights, shifts)), 1.0, 10.0)
            return Model(
                components=(part.with_values({MISMATCH: 0.0}),), v_a=prepared.grid.velocity(shifts), kinship=0.0
            )
        stars, lines = self.bank.catalogue
        drop, amplitude, velocities = scan_single(self.pixels.rough(), lines, self.pixels.step)
        best = int(drop.argmax())
        return Model(components=(self.bank.component(stars[best], amplitude[best]),), v_a=velocities[best])

    def _starts(self, single: Fit) -> list[Model]:
        """Two-star starts: faint companions from the residuals, bright ones from each epoch's two-star surface."""
        model, (first,), width = single.model, single.model.components, line_width(self.prepared, 0.0)
        stars, lines = self.bank.companions
        candidates = scan_companion(single, lines, width, STARTS)
        starts = []
        for found in candidates:
            second = self.bank.component(stars[found.template], min(found.amplitude, first.amplitude))
            starts.append(replace(model.with_component(1, second), inverse_q=found.inverse_q, systemic=found.systemic))

        # One star fitted to a blend is too broad, and fitted to separated lines it is too faint.
        total = max(first.amplitude, 0.9)
        slower = first.with_values({VSINI: np.log(first.vsini / 3)})
        other = self.bank.component(stars[candidates[0].template], 1.0)
        pairs = [(slower, slower, 0.45), (slower, other, 0.25), (first, other, 0.4)]
        for a, b, share in pairs:
            a, b = (part.with_values({AMPLITUDE: np.log(total * s)}) for part, s in ((a, 1 - share), (b, share)))
            starts += self._along_lines(single, a, b)
        return starts

    def _along_lines(self, single: Fit, a: Component, b: Component) -> list[Model]:
        v_a, width = single.model.v_a, line_width(self.prepared, min(a.vsini, b.vsini))
        weights = 1 / (1 / single.data.weights + a.power + b.power)
        surfaces = Surfaces(single.data, np.array([a.mean, b.mean])[:, None], weights, single.step)
        inverse_q = inverse_q_grid(np.ptp(v_a) / 2 + width, width / 2)[1:]
        systemic = np.arange(v_a.min() - 150, v_a.max() + 150, width / 5)
        return [
            Model(components=(a, b), v_a=v_a, inverse_q=inverse_q, systemic=systemic)
            for inverse_q, systemic, v_a in surfaces.best_lines(inverse_q[inverse_q < 3], systemic, width / 8, 2)
        ]

    def _blank_starts(self, single: Fit) -> list[Model]:
        """Without templates B has no rest frame to find, so only q is scanned."""
        model, (first,) = single.model, single.model.components
        pair = model.with_component(1, first.with_values({AMPLITUDE: np.log(0.3 * first.amplitude)}))
        grid = inverse_q_grid(np.ptp(model.v_a) / 2, self._width(single) / 2)
        starts = [replace(pair, inverse_q=inverse_q, systemic=model.v_a.mean()) for inverse_q in grid]
        return sorted(starts, key=lambda start: single.of(start).cost)[: 2 * STARTS]

    def _follow(self, fit: Fit) -> Fit:
        """Take a start to its optimum, through better templates and swapped epochs."""
        fit = self._adapt(optimise(self.pixels.fill(fit), steps=8, tolerance=0.2))
        return self.pixels.polish(self._reseat(fit, rivals=False)[0], rounds=2)

    def _adapt(self, fit: Fit, held: tuple[int, ...] = ()) -> Fit:
        """Try other library stars for each component, and render the templates anew at the fitted labels."""
        if not self.templates:
            return fit
        stars, lines = self.bank.catalogue
        for star in range(len(fit.model.components)):
            part = fit.model.components[star]
            drop, amplitude = scan_templates(
                fit, star, np.vstack([lines, self.bank.rotated([fitted_star(part, rounded=True)])])
            )
            best = int(drop.argmax())
            if best < len(stars):
                other = self.bank.component(stars[best], amplitude[best]).with_values({MISMATCH: part.values[MISMATCH]})
                fit = cheapest(
                    fit, optimise(fit.of(fit.model.with_component(star, other)), held=held, steps=6, tolerance=0.2)
                )
        for _ in range(4):
            if max(np.abs(part.values[LABELS]).max() for part in fit.model.components) < 0.4:
                break
            moved = replace(fit.model, components=tuple(map(self.bank.recentred, fit.model.components)))
            trial = optimise(fit.of(moved), held=held, steps=5, tolerance=0.2)
            if trial.cost > fit.cost - 0.5:
                return cheapest(fit, trial)
            fit = trial
        return fit

    def _reseat(self, fit: Fit, *, rivals: bool = True) -> tuple[Fit, list[Fit]]:
        """Move epochs to better places along the orbit while that helps. Also returns the near misses."""
        misses: list[Fit] = []
        for _ in range(fit.model.v_a.size):
            places, costs = other_places(fit)
            order = np.argsort(costs)
            moves = [[epoch] for epoch in order[costs[order] < (2 * RIVAL if rivals else 2.0)]]
            if (costs < 0).sum() > 1:
                moves.insert(0, list(np.flatnonzero(costs < 0)))
            misses = []
            for epochs in moves:
                v_a = fit.model.v_a.copy()
                v_a[epochs] = places[epochs]
                trial = self.pixels.polish(fit.of(replace(fit.model, v_a=v_a)), rounds=1)
                if trial.cost < fit.cost - 0.5:
                    fit = trial
                    break
                misses.append(trial)
            else:
                break
        return fit, misses

    def _prominent_first(self, fit: Fit) -> Fit:
        """Call A the star whose lines say more about its velocity, unless the other stands still."""
        strength = np.abs(fit.posterior.spectra) ** 2 @ (fit.data.wavenumber / self.pixels.colour)
        if strength[1] > strength[0] and fit.model.inverse_q > 0.04:
            return fit.of(fit.model.mirrored())
        return fit

    def _nulls(self, single: Fit, double: Fit) -> dict[str, Fit]:
        """The simpler models, each given the chance to use what the two-star fit has learnt."""
        polish, (a, b) = self.pixels.polish, double.model.components
        single = polish(single, rounds=2)
        decisive = single.cost - double.cost > 1000
        if not decisive:
            single = cheapest(single, polish(double.of(replace(double.model, components=(a,))), rounds=2))
        rounds = 1 if decisive else 3
        v_a, (first,) = single.model.v_a, single.model.components
        rest = polish(single.of(replace(single.model, v_a=np.full_like(v_a, np.median(v_a)), at_rest=True)), rounds=1)
        blended = single
        if not decisive:
            blended = polish(single.of(replace(double.model, v_a=v_a, inverse_q=-1.0)), rounds=rounds)
        mean_b = float(double.model.velocities[1].mean())
        faint = b.with_values({AMPLITUDE: np.log(0.03 * first.amplitude), MISMATCH: 1.0})
        starts = [
            double.of(replace(double.model, inverse_q=0.0, systemic=mean_b)),
            single.of(replace(single.model.with_component(1, faint), inverse_q=0.0, systemic=float(v_a.mean()))),
        ]
        still = cheapest(*(optimise(start, held=[INVERSE_Q], steps=8, tolerance=0.3) for start in starts))
        return {
            "rest": rest,
            "single": single,
            "blended": blended,
            "still": polish(still, held=[INVERSE_Q], rounds=rounds),
        }


def line_width(prepared: Prepared, vsini: float) -> float:
    """The FWHM in km/s of a star's metal lines: instrument, rotation and about 8 km/s of its own."""
    return float(np.linalg.norm([prepared.resolution_element, 1.5 * vsini, 8.0]))


def _labelled_like(fit: Fit, other: Fit) -> Fit:
    """``fit``, with the names A and B exchanged if that brings its velocities closer to those of ``other``."""
    same, crossed = np.sum((fit.model.velocities - other.model.v_a) ** 2, axis=1)
    return fit if same <= crossed else fit.of(fit.model.mirrored())


def _distinct(fits: list[Fit], width: float) -> list[Fit]:
    """The fits in order of cost, less those whose velocities repeat a better one's to a fifth of ``width``."""
    kept: list[Fit] = []
    for fit in sorted(fits, key=lambda fit: fit.cost):
        both = fit.model.velocities, fit.model.velocities[::-1]
        if all(np.abs(mine - other.model.velocities).max() > width / 5 for other in kept for mine in both):
            kept.append(fit)
    return kept
