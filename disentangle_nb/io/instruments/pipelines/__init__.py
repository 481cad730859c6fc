"""Pipelines that reduce several instruments. Each module stands alone.

The archive's format comes first, since it keeps the cards of the pipeline that made it.
"""

from . import (
    carpy,
    ceres,
    eprv,
    eso_phase3,
    eso_slit,
    espresso_drs,
    harps_drs,
    hst,
    libre_esprit,
    makee,
    pypeit,
    pyreduce,
    spextool,
)

ALL = (
    eso_phase3.INSTRUMENT,
    eprv.INSTRUMENT,
    hst.INSTRUMENT,
    pyreduce.INSTRUMENT,
    pypeit.SPEC1D,
    pypeit.ONESPEC,
    ceres.INSTRUMENT,
    espresso_drs.INSTRUMENT,
    harps_drs.E2DS,
    harps_drs.S1D,
    eso_slit.INSTRUMENT,
    makee.INSTRUMENT,
    carpy.INSTRUMENT,
    libre_esprit.FITS,
    libre_esprit.TEXT,
    spextool.INSTRUMENT,
)
