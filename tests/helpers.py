from dataclasses import replace

import numpy as np
from astropy.io import fits
from astropy.table import Table

AWKWARD = ("<img src=x onerror=alert(1)>", "=1+1", '</script>$$Étoile, "n°" 3$$')


def altered(observations, change):
    """The observations with ``change(index, epoch)``, a dict of new fields, applied to each epoch."""
    return replace(observations, epochs=tuple(replace(e, **change(i, e)) for i, e in enumerate(observations)))


def write_epochs(folder, observations, header="wavelength flux error"):
    paths = [folder / f"epoch_{index}.txt" for index in range(len(observations))]
    for path, epoch in zip(paths, observations, strict=True):
        np.savetxt(path, np.column_stack([epoch.wavelength, epoch.flux, epoch.error]), header=header)
    return paths


def sigmas(estimate, truth):
    """How many of its own error bars an estimate lies from the truth."""
    edge = estimate.high if truth > estimate.value else estimate.low
    return abs(truth - estimate.value) / abs(edge - estimate.value)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def remarked(result, words):
    return warned(result, words) or any(words in note for note in result.notes)


def write_echelle(folder, observations, length=40.0):
    """Each epoch as a FITS file with an HDU per overlapping order, each under a blaze."""
    folder.mkdir(parents=True)
    for index, epoch in enumerate(observations):
        header = {"SPECSYS": "BARYCENT", "MJD-AVG": 59000 + epoch.time, "SPEC_RES": observations.resolution}
        hdus = [fits.PrimaryHDU(header=fits.Header(header | {"AIRORVAC": "air"}))]
        for start in np.arange(epoch.wavelength[0], epoch.wavelength[-1] - length / 2, 0.8 * length):
            inside = (epoch.wavelength >= start) & (epoch.wavelength < start + length)
            blaze = 3000 * (1 - 0.6 * np.linspace(-1, 1, inside.sum()) ** 2)
            columns = {"flux": epoch.flux[inside] * blaze, "error": epoch.error[inside] * blaze}
            hdus.append(fits.BinTableHDU(Table({"wave": epoch.wavelength[inside], **columns})))
        fits.HDUList(hdus).writeto(folder / f"{index}.fits")
