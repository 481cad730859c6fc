"""Every rival explanation of one object, fitted from no first guess."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...core.types import Array, InputError
from ...runtime import show_stage
from . import contest, third_spectra
from .effects import Explanation, full_cost, interstellar
from .effects.emission import Emission
from .model.component import MISMATCH
from .model.fit import ModelFit, cheapest
from .model.motion import INVERSE_Q
from .model.pixels import Pixels
from .model.system import Model
from .one_star import mended_cost
from .search.moves import RIVAL, named_like, prominent_first
from .search.optimise import optimise, polish
from .search.plain import plainly_two
from .search.race import CLEAR, DECISIVE, distinct
from .search.sides import unfolded
from .search.stars import SAME_OPTIMUM, Pair, find_one_star, find_two_stars
from .search.target import Target, narrowest

NO_LIGHT = 1e-3  # amplitude of a star that is as good as absent
FAINT_SHARE = 0.03  # of A's lines, with which a spectrum that stands still is started


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """The rival explanations of one object, fitted under one description of the noise. `search` makes them.

    Look at `costs`, `velocities` and `residuals`. The fields are the method's own, and may change.
    """

    target: Target = field(repr=False)
    pixels: Pixels = field(repr=False)
    rest: ModelFit = field(repr=False)
    single: ModelFit = field(repr=False)
    still: ModelFit = field(repr=False)
    double: ModelFit = field(repr=False)
    other_doubles: tuple[ModelFit, ...] = field(repr=False)
    unchanging: ModelFit | None = field(repr=False)  # the single star with no effects, if it has been given any
    # Of the best single star, even one built from two templates. The freedom that its effects give it, beyond what
    # the pair's give the pair, is paid for.
    one_star_cost: float = field(repr=False)
    blind: "Candidates | None" = field(default=None, repr=False)  # the same without any given values, to check them

    @property
    def costs(self) -> dict[str, float]:
        """Each explanation's −2 ln(likelihood) above the best one's, by name."""
        offset = self.one_star_cost - self.single.cost
        costs = {name: fit.cost for name, fit in self._fits.items()}
        costs["one moving star"] = self.one_star_cost
        costs["one star at rest"] += max(offset, 0)
        return {name: cost - min(costs.values()) for name, cost in costs.items()}

    def velocities(self, name: str) -> Array:
        """One explanation's velocities in km/s, shaped (spectra, epochs used). ``name`` is a key of `costs`."""
        return self._named(name).model.velocities.copy()

    def residuals(self, name: str) -> Array:
        """The data less one explanation, in units of the errors: (epochs used, pixels), and 0 at bad pixels."""
        return self.pixels.residual(self._named(name).posterior)[:, self.target.bank.window]

    @cached_property
    def _fits(self) -> dict[str, ModelFit]:
        fits = {
            "one star at rest": self.rest,
            "one moving star": self.single,
            "one moving star and a still spectrum": self.still,
            "two moving stars": self.double,
        }
        if self.unchanging:
            fits["one moving star and nothing else"] = self.pixels.fill(self.unchanging)
        return fits

    def _named(self, name: str) -> ModelFit:
        if name not in self._fits:
            raise InputError(f"There is no explanation {name!r}. Choose from {', '.join(map(repr, self._fits))}.")
        return self._fits[name]

    def __repr__(self) -> str:
        return "\n".join(["Cost above the best:", *(f"{cost:12,.1f}  {name}" for name, cost in self.costs.items())])


def fit_candidates(target: Target) -> Candidates:
    """Find one star, then two, give each whatever else the data call for, and fit the simpler rivals."""
    rivals = target.options.rivals
    if rivals and interstellar.stands_out(target):
        target = interstellar.with_gas_masked(target)
    show_stage("Finding the first star")
    pixels, unchanging = find_one_star(target, Emission().first_look(target) if rivals else target.quoted)
    first = Explanation(pixels, unchanging)
    if rivals:
        first = Emission().second_look(target, first)
        unchanging = first.fit
        if target.options.third is None:
            first = third_spectra.behind_telluric_lines(target, first)
    show_stage("Finding a second star")
    single, pair = first.fit, find_two_stars(target, first.pixels, first.fit)
    if target.options.third is not None:
        single, pair = third_spectra.with_third(target, single, pair, target.options.third)
    elif pair.best.model.has_third:
        single, pair = third_spectra.without_needless_third(target, unchanging, single, pair)
    single = pair.pixels.fill(single)
    pair = unfolded(target, single, pair)
    single = pair.pixels.fill(single)
    if rivals:
        if contest.leaves_gas(target, single, pair):
            return fit_candidates(interstellar.with_gas_masked(target))
        single, pair = contest.with_epochs_realigned(target, single, pair)
        single, pair = third_spectra.as_triple(target, single, pair)
        # Epochs from two spectrographs would set off every effect, so the search starts again once they are known.
        if mixed := contest.with_fitted_resolutions(target, pair):
            return fit_candidates(mixed)
        single, pair = contest.with_effects(target, single, pair)
    return _with_simpler_rivals(target, unchanging, single, pair)


def _with_simpler_rivals(target: Target, unchanging: ModelFit, single: ModelFit, pair: Pair) -> Candidates:
    """Fit the simpler models, each with the chance to use what the two-star fit has learnt."""
    pixels, double, others = pair.pixels, pair.best, list(pair.others)
    free, single = target.known.for_one_star(double.model), pixels.fill(single)
    decisive = single.cost - double.cost > DECISIVE
    if not decisive:
        without_b = double.of(free.with_stars(free.stars[0]))
        without_b = polish(pixels, without_b, rounds=2, goal=double.cost + CLEAR)
        single = min(polish(pixels, single, rounds=2), without_b, key=full_cost)

    moving = plainly_two(target, single, pair, least_gain=CLEAR if double.model.has_templates else DECISIVE)
    still = _standing(pixels, single, double.of(free), decisive=decisive, rough=moving)
    if still.cost < double.cost + RIVAL:
        others.append(polish(pixels, still.of(target.known.constrain(still.model))))
    best, *others = distinct([double, *others], SAME_OPTIMUM * narrowest(target.prepared, double.model))
    one_star_cost = mended_cost(target, pixels, single, best)
    best = prominent_first(target, pixels, best)
    return Candidates(
        target=target,
        pixels=pixels,
        rest=_at_rest(pixels, single),
        single=single,
        still=still,
        double=best,
        other_doubles=tuple(named_like(target, fit, best) for fit in others if fit.cost < best.cost + RIVAL),
        one_star_cost=one_star_cost - (full_cost(best) - best.cost),
        unchanging=unchanging if single.model.blocks else None,
    )


def _at_rest(pixels: Pixels, single: ModelFit) -> ModelFit:
    v_a = single.model.v_a
    rest = single.of(replace(single.model, v_a=np.full_like(v_a, np.median(v_a)), at_rest=True))
    return rest if rest.cost - single.cost > DECISIVE else polish(pixels, rest, rounds=1)


def _without_light(single: ModelFit, pair: Model) -> ModelFit:
    dark = single.model.with_stars(single.model.stars[0], pair.stars[1].with_amplitude(NO_LIGHT))
    return single.of(replace(dark, inverse_q=0.0, systemic=float(dark.v_a.mean())))


def _standing(pixels: Pixels, single: ModelFit, double: ModelFit, *, decisive: bool, rough: bool) -> ModelFit:
    """The best fit whose second spectrum stands still. It is given up if it cannot come near ``double``."""
    model, goal = double.model, double.cost + RIVAL
    starts = [double.of(replace(model, inverse_q=0.0, systemic=float(model.velocities[1].mean())))]
    if rough:  # B is plainly seen to move. A rough figure is enough.
        return cheapest(starts[0], _without_light(single, model))
    if not decisive:
        first = single.model.stars[0]
        faint = model.stars[1].with_amplitude(FAINT_SHARE * first.amplitude).with_values({MISMATCH: 1.0})
        centre = float(single.model.v_a.mean())
        pair = replace(model.with_stars(first, faint), v_a=single.model.v_a, shared_error=single.model.shared_error)
        starts.append(double.of(replace(pair, inverse_q=0.0, systemic=centre)))
    still = cheapest(*(optimise(start, held=[INVERSE_Q], steps=8, tolerance=0.3, goal=goal) for start in starts))
    if still.cost - double.cost > DECISIVE:
        return pixels.fill(still)
    return polish(pixels, still, held=[INVERSE_Q], rounds=1 if decisive else 3, goal=goal)
