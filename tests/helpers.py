from dataclasses import replace

import numpy as np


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
