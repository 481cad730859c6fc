"""Infrared spectrographs with a pipeline of their own. Each module stands alone."""

from . import crires, hpf, igrins, nirspec, spirou

ALL = (crires.UPGRADED, crires.ORIGINAL, hpf.INSTRUMENT, igrins.INSTRUMENT, nirspec.INSTRUMENT, spirou.INSTRUMENT)
