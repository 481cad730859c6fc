"""Scattered moonlight or twilight: the Sun's lines in the observer's frame, on some nights."""

from dataclasses import replace

import numpy as np

from ....core.doppler import log_shift
from ....core.fourier import phase_factors
from ....records.record import Verdict
from ....records.remarks import Flag, Remark, warning
from ....stars import Star
from ..model.blocks import OBSERVER, Block
from ..model.fit import ModelFit
from ..search.scans import Curves
from ..search.target import Target
from .nuisance import Nuisance, pattern_block
from .third import EARTH

SUN = Star(5772, 4.44, vsini=3.0)
LARGEST = 0.15  # rms share of the light
KNOWN_PLACE = 2.0  # km/s about the Earth's velocity, where the files give that
FAINTEST = 0.005  # share of the light: less is not worth a word
NOTABLE = 0.25  # of the brightest night's moonlight, above which a night is named


class Moonlight(Nuisance):
    """A solar template with an amplitude of 0 or more at each epoch, where its lines fit best."""

    name = "moonlight"

    def block(self, target: Target, fit: ModelFit) -> Block | None:
        if not fit.model.has_templates or abs(target.bank.library.nearest(SUN).teff - SUN.teff) > 1:
            return None
        data, posterior, epochs = fit.data, fit.posterior, fit.model.epochs
        sun, leftover = target.bank.rotated([SUN])[0], posterior.residual
        if present := fit.model.blocks.get(self.name):
            leftover = leftover + (present.values.reshape(-1, epochs, 1) * self.slopes(fit, present)).sum(axis=0)

        curves = Curves.correlate(data.weights * leftover * sun.conj(), data.size, fit.step, finer=6, reach=EARTH)
        elsewhere = np.abs(curves.velocity - target.prepared.earth_path[:, None])
        elsewhere = elsewhere > np.maximum(elsewhere.min(axis=1, keepdims=True), KNOWN_PLACE)
        path = curves.velocity[np.where(elsewhere, -np.inf, curves.values).argmax(axis=1)]
        lines = sun * phase_factors(log_shift(path) / fit.step, data.size, sun.size)

        # The moon's continuum also fills in the stars' lines.
        stars = posterior.mixing.predict(posterior.spectra)
        return replace(pattern_block(epochs, [(lines - stars, OBSERVER, LARGEST)]), centred=False, lowest=0.0)

    def remarks(self, target: Target, fit: ModelFit, verdict: Verdict) -> list[Remark]:
        block = fit.model.blocks.get(self.name)
        if block is None or block.values.max() < FAINTEST:
            return []
        shares = block.values
        text = (
            f"The Sun's lines appear in {target.prepared.names_of(shares > NOTABLE * shares.max())}, with up to "
            f"{shares.max():.1%} of the light, as from moonlight, twilight or another cool star. They were fitted "
            "and taken out. Check those nights' sky subtraction."
        )
        return [warning(Flag.MOONLIGHT, text)]
