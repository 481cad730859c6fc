"""Optical spectrographs with a pipeline of their own. Each module stands alone."""

from . import carmenes, chiron, elodie, expres, feros, fies, hermes, hires, kpf, neid, nres, pepsi, tautenburg, tres

ALL = tuple(
    module.INSTRUMENT
    for module in (
        carmenes,
        chiron,
        elodie,
        expres,
        feros,
        fies,
        hermes,
        hires,
        kpf,
        neid,
        nres,
        pepsi,
        tautenburg,
        tres,
    )
)
