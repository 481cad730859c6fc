"""What else a spectrum can hold, beside two unchanging stars. Each kind is one module.

Read `effect`, the interface that they share, and `per_epoch`, which most of them build on. To add a kind, write its
module and list it below.
"""

from ....runtime import show_stage
from ..model.fit import ModelFit
from ..model.system import Model
from ..search.target import Target
from .effect import Effect, Explanation
from .emission import Emission, LocalChanges
from .focus import Focus
from .line_shapes import LineShapes
from .moonlight import Moonlight
from .ripples import Ripples
from .stretch import Stretch
from .temperature import Temperature
from .third import ThirdSpectrum
from .zero_points import ZeroPoints

# Those that compete with a second star. If they are suspected alike, they are tried in this order.
RIVALS: tuple[Effect, ...] = (
    Emission(),
    Moonlight(),
    Focus(),
    Temperature(),
    LineShapes(),
    Stretch(),
    ThirdSpectrum(),
    Ripples(),
    LocalChanges(),
)
EFFECTS: tuple[Effect, ...] = (*RIVALS, ZeroPoints())
PASSES = 3  # through the list at most: an effect that is fitted lowers the noise, and may uncover another


def explain(
    target: Target, now: Explanation, *, least_gain: float = 0.0, effects: tuple[Effect, ...] = RIVALS, own_noise: bool
) -> Explanation:
    """``now`` with every effect that its residuals call for. With ``own_noise``, the noise is measured from those."""
    for _ in range(PASSES):
        before = now
        suspicions = {effect: effect.suspicion(target, now) for effect in effects}
        for effect in sorted(effects, key=lambda effect: -suspicions[effect]):
            # Once another effect has been fitted, there may be nothing left for this one.
            suspicion = suspicions[effect] if now is before else effect.suspicion(target, now)
            if (
                effect.name in now.fit.model.blocks
                or suspicion == 0
                or suspicion > (least_gain if effect.is_slow else 0)
            ):
                show_stage(f"Testing for {effect.name}")
                now = effect.add(target, now, least_gain) or now
        if now is before:
            break
        same_noise = now.pixels is before.pixels
        settled = same_noise and set(now.fit.model.blocks) == set(before.fit.model.blocks)
        if own_noise:
            now = Explanation(*target.refit(now.pixels, now.fit, rounds=1))
        if settled:
            break
    return now


def give_effects(source: Model, rival: Model) -> Model:
    """``rival`` with every effect that ``source`` has."""
    for effect in RIVALS:
        rival = effect.give(source, rival)
    return rival


def full_cost(fit: ModelFit) -> float:
    """The cost with the effects' amplitudes integrated out, by which models with different effects can be compared."""
    return fit.cost + sum(block.occam_cost for block in fit.model.blocks.values())
