"""Model spectra in the files of their grids: BOSZ, PHOENIX, Coelho, or anything listed in a table."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core import vacuum_to_air
from ..core.types import Array, InputError
from . import listing
from .cells import decode, number
from .files import FITS_START, content_of, expand
from .merging import merge
from .reading import Reader

BOSZ = re.compile(
    r"bosz2024_\w\w_t(\d+)_g([+-][\d.]+)_m([+-][\d.]+)_a([+-][\d.]+)_c([+-][\d.]+)_v\d+_r(\d+)_resam\.txt"
)
PHOENIX = re.compile(r"lte(\d{5})([+-]\d\.\d\d)([+-]\d\.\d)(\.Alpha=[+-][\d.]+)?\.")
COELHO = re.compile(r"(\d{4,5})_(\d\d)_([pm])(\d\d)p(\d\d)\.ms\.fits")
PHOENIX_WAVELENGTHS = "WAVE_PHOENIX-ACES-AGSS-COND-2011.fits"
LOGARITHMIC = 20.0  # an axis that starts below this is in ln(λ/Å)
PHOENIX_MEDIUM_RESOLUTION = 10_000.0
LABEL_COLUMNS = {
    "teff": r"^(teff|t eff|temperature)",
    "logg": r"^log ?g",
    "metallicity": r"^(fe ?h|m ?h|metallicity)",
    "resolution": r"^(resolution|r)$",
}


@dataclass(frozen=True, kw_only=True)
class ModelFile:
    """One model spectrum, not yet read. ``enhanced`` marks abundances that are not scaled from the Sun's."""

    path: Path
    kind: str
    teff: float
    logg: float
    metallicity: float = 0.0
    resolution: float = np.inf
    vacuum: bool | None = None
    enhanced: bool = False

    def read(self) -> tuple[Array, Array, float]:
        """Rising air wavelengths in Å, the flux, and the resolution."""
        resolution, vacuum = self.resolution, self.vacuum
        if self.kind == "BOSZ":
            wavelength = _columns(_beside(self.path, f"bosz2024_wave_r{resolution:.0f}.txt"))[0]
            columns = _columns(self.path)
            flux = columns[0] / columns[-1] if len(columns) > 1 else columns[0]
        elif self.kind == "PHOENIX":  # in vacuum, even where the header says AWAV
            flux, header = _image(self.path)
            if "CRVAL1" in header:
                wavelength = header["CRVAL1"] + header["CDELT1"] * np.arange(flux.size)
                if wavelength[0] < LOGARITHMIC:
                    wavelength, resolution = np.exp(wavelength), PHOENIX_MEDIUM_RESOLUTION
            else:
                wavelength = _image(_beside(self.path, PHOENIX_WAVELENGTHS))[0]
        else:
            exposure = Reader().exposures(self.path)[0]
            joined = merge(exposure.segments)
            wavelength, flux = joined.wavelength, joined.flux
            vacuum = exposure.medium == "vacuum" if vacuum is None else vacuum
        if wavelength.shape != flux.shape:
            raise InputError(
                f"{self.path} has {flux.size:,} fluxes for {wavelength.size:,} wavelengths. Download both files again."
            )
        good = np.flatnonzero(np.isfinite(flux) & np.isfinite(wavelength))
        good = good[np.argsort(wavelength[good], kind="stable")]
        if good.size < 2:
            raise InputError(f"{self.path} holds no fluxes. Leave it out of the grid.")
        return vacuum_to_air(wavelength[good]) if vacuum else wavelength[good], flux[good], resolution


def _beside(path: Path, name: str) -> Path:
    """A grid's wavelength file, which may lie a few folders up, and be gzipped."""
    places = (folder / (name + end) for folder in path.resolve().parents[:4] for end in ("", ".gz"))
    found = next((place for place in places if place.is_file()), None)
    if not found:
        raise InputError(f"{path} takes its wavelengths from {name}. Put that file in the same folder.")
    return found


def _columns(path: Path) -> Array:
    try:
        return np.loadtxt(io.BytesIO(content_of(path)), ndmin=2).T
    except ValueError as error:
        raise InputError(f"{path} is not a table of numbers ({str(error)[:100]}). Download it again.") from None


def _image(path: Path) -> tuple[Array, Any]:
    from .fits_files import opened

    with opened(content_of(path), str(path)) as hdus:
        return np.array(hdus[0].data, dtype=float), hdus[0].header


def _by_name(path: Path) -> ModelFile | None:
    if found := BOSZ.match(path.name):
        teff, logg, metals, alpha, carbon, resolution = map(float, found.groups())
        return ModelFile(
            path=path,
            kind="BOSZ",
            teff=teff,
            logg=logg,
            metallicity=metals,
            resolution=resolution,
            enhanced=bool(alpha or carbon),
        )
    if found := PHOENIX.match(path.name):  # the hyphen before log g is only a separator
        labels = {"teff": float(found[1]), "logg": -float(found[2]), "metallicity": float(found[3]) + 0.0}
        return ModelFile(path=path, kind="PHOENIX", vacuum=True, enhanced=bool(found[4]), **labels)
    if found := COELHO.match(path.name):
        metals = int(found[4]) / 10 * (-1 if found[3] == "m" else 1)
        return ModelFile(
            path=path,
            kind="Coelho",
            teff=float(found[1]),
            logg=int(found[2]) / 10,
            metallicity=metals,
            enhanced=found[5] != "00",
        )
    return None


def _from_table(table: Any, folder: Path, name: str) -> list[ModelFile]:
    columns = {
        label: next((c for c in table.columns if re.search(pattern, c)), None)
        for label, pattern in LABEL_COLUMNS.items()
    }
    if not (columns["teff"] and columns["logg"]):
        raise InputError(
            f"{name} needs the columns file, teff and logg; metallicity, resolution and medium may follow."
        )
    models = []
    for _, row in table.iterrows():
        labels: dict[str, Any] = {
            label: number(row[c].replace(",", "."), ".") for label, c in columns.items() if c and row[c]
        }
        path = folder / row["file"]
        if not (
            path.is_file()
            and {"teff", "logg"} <= set(labels)
            and all(v is not None and np.isfinite(v) for v in labels.values())
            and labels["teff"] > 0
        ):
            raise InputError(f"{name}: the row for {row['file']} needs a file that exists, and numbers for its labels.")
        known = _by_name(path)
        stated = {"vacuum": row["medium"].lower().startswith("vac")} if row.get("medium") else {}
        models.append(ModelFile(**(vars(known) if known else {"path": path, "kind": "listed"}) | labels | stated))
    return models


def find_models(source: Any) -> list[ModelFile]:
    """The models in a folder (at any depth), a glob, a list of files, or a table of files and labels."""
    if hasattr(source, "columns"):
        table = listing.from_object(source)
        if table is None:
            raise InputError("A table of templates needs the columns file, teff and logg.")
        return _from_table(table, Path(), "The table of templates")
    sources = source if isinstance(source, list | tuple) else [source]
    paths = [
        path for each in sources for path in (sorted(Path(each).rglob("*")) if Path(each).is_dir() else expand(each))
    ]
    models = [model for path in paths if (model := _by_name(path))]
    if not models and len(paths) == 1 and not (content := content_of(paths[0])).startswith(FITS_START):
        table = listing.read_table(decode(content, str(paths[0])), str(paths[0]), paths[0].parent)
        models = [] if table is None else _from_table(table, paths[0].parent, str(paths[0]))
    if not models:
        raise InputError(
            f"{source} holds no file named as BOSZ 2024, PHOENIX or Coelho name theirs. For other spectra, "
            "give a table with the columns file, teff and logg."
        )
    return [model for model in models if not model.enhanced] or models
