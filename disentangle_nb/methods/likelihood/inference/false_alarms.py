"""How often one object's own noise would fake its second star."""

from dataclasses import replace

import numpy as np

from ....runtime import progress_bar
from ..deciding.decide import ONE_STAR, score
from ..deciding.table import Hypothesis
from ..hypotheses.candidates import Candidates, best_row
from ..hypotheses.fitting import fit_candidates

SEED = 0  # fixed, so that the same data give the same answer
LEAST_LEFT = 0.1  # share of the noise that a fit is taken to leave, at any frequency


def false_alarm_probability(candidates: Candidates) -> float | None:
    """The share of companion-free copies of the data in which the search finds as strong a second star.

    A copy is the one-star model plus the two-star fit's residuals, moved to a random place in each
    epoch. That keeps their size and correlations, but not their positions. The data count as one
    copy, so the answer is at least 1/(trials + 1). It is None if the options ask for no trials.
    """
    target, pixels, double = candidates.target, candidates.pixels, candidates.double.posterior
    prepared, window, trials = target.prepared, target.bank.window, target.options.false_alarm_trials
    if not trials:
        return None
    star = pixels.on_grid(candidates.single.posterior.model)[:, window]
    # The fit has absorbed part of the noise at each frequency, and that part is put back.
    absorbed = double.residual * (1 / np.sqrt(np.maximum(1 - double.leverage, LEAST_LEFT)) - 1)
    model = pixels.on_grid(double.model - absorbed)
    good, root = prepared.weights > 0, np.sqrt(prepared.weights)
    noise = ((pixels.flux - model) * (pixels.weights > 0))[:, window] * root

    rng, as_strong = np.random.default_rng(SEED), 0
    with progress_bar("False-alarm trials", trials, target.options.progress) as bar:
        for _ in range(trials):
            flux = star * good
            for row, seen, draws, weight in zip(flux, good, noise, root, strict=True):
                row[seen] += rng.choice([-1, 1]) * np.roll(draws[seen], rng.integers(seen.sum())) / weight[seen]
            copy = fit_candidates(replace(target, prepared=replace(prepared, flux=flux)))
            as_strong += _margin(copy) >= _margin(candidates)
            bar.update()
    return (as_strong + 1) / (trials + 1)


def _margin(candidates: Candidates) -> float:
    """By how much the pair beats one star, in the scores that the verdict goes by."""
    one, two = best_row(candidates, *ONE_STAR), best_row(candidates, Hypothesis.PAIR)
    return score(one.row, candidates.table) - score(two.row, candidates.table)
