"""Picking dark-companion candidates out of a survey."""

import os
from functools import lru_cache
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from ....core.types import InputError
from ....plots.chart import ACCENT, DATA, STAR_A, STAR_B, TRUTH, Chart, fixed, stack
from ....plots.report import ResultSpectra
from ....records.summary import printable
from ....result import load
from ....surveys import load_catalogue
from ...base.controls import log_slider, slider
from ...base.direct import Formulas
from ...base.explorer import Explorer
from ...base.guide import Step
from ...base.verdicts import flagged

FLOOR = 1e-3  # light ratios below this are drawn at it
LISTED = 300  # candidates in the table


def steps(brightest: int, middle_range: int, middle_limit: float) -> list[Step]:
    """The guide to a simulated survey.

    Parameters
    ----------
    brightest : int
        The row of an SB2.
    middle_range : int
        A range of velocity that half of the candidates pass, in km/s.
    middle_limit : float
        A limit on α that half of them pass.

    Returns
    -------
    list of Step
    """
    return [
        Step(
            title="A candidate and a pair",
            question="Each mark is one object. The one in the black ring has its spectra below. It is a candidate: "
            "it moves fast, and no companion is seen. Tap an orange SB2, or step through the objects. How does star B "
            "differ?",
            answer="An SB2's second spectrum has lines, and its dot is a measured light ratio. A candidate's second "
            "spectrum is noise, and its triangle only says that α is somewhere below.",
            uses=["row"],
            moves={"row": brightest},
        ),
        Step(
            title="Why ask for speed?",
            question="Only the fastest are picked now. Lower the least range of velocity. Why are the slow ones less "
            "interesting?",
            answer="A small swing needs only a light companion, such as a red dwarf, and that would be too faint to "
            "see anyway. The surprise is a companion that is both heavy and unseen.",
            uses=["velocity_range"],
            scene={"velocity_range": middle_range},
            moves={"velocity_range": 0},
        ),
        Step(
            title="Tighten the limit",
            question="Lower the limit on α until about half of the candidates are left. Do those that you lose have "
            "brighter companions?",
            answer="Nothing says so. No companion is seen in any of them. A limit mostly measures the data: their "
            "noise, and the number and spread of the epochs. The ones that you lose need more observing.",
            uses=["limit"],
            moves={"limit": middle_limit},
        ),
    ]


class SurveyExplorer(Explorer):
    """A survey's objects by velocity range and companion's light, linked to a table of the candidates.

    Parameters
    ----------
    folder : path
        One that `survey` wrote. Spectra are shown if it saved its results.

    Attributes
    ----------
    candidates : DataFrame
        The present selection.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder, self._load = Path(folder), lru_cache(maxsize=4)(load)
        catalogue = load_catalogue(folder)
        light = catalogue["light_ratio"].fillna(catalogue["light_ratio_limit"]).fillna(1.0).clip(lower=FLOOR)
        self._rows = catalogue.assign(light=light).dropna(subset="velocity_range").reset_index(drop=True)
        if self._rows.empty:
            raise InputError(f"No object in {folder} was fitted. Its catalogue's error column says why.")
        self._plot = Chart(
            "Range of A's velocity (km/s)",
            "α, or its upper limit",
            height=270,
            title=" ",
            y_axis_type="log",
            x_range=fixed(),
            y_range=fixed(),
        )
        self._plot.points("candidates", ACCENT, "candidate", size=16, alpha=0.6).points("SB2", STAR_B, "SB2").points(
            "SB1", STAR_A, "SB1, at its limit", marker="inverted_triangle", size=9
        )
        self._plot.points("other", DATA, "constant or undetermined", marker="x").points(
            "chosen", TRUTH, size=20, fill_alpha=0
        )
        for name, glyph, axis in (("range", "vspan", "x"), ("limit", "hspan", "y")):
            self._plot.layer(name, glyph, {axis: "at"}, line_color=TRUTH, line_dash="dotted", line_width=1.5)
        self._plot.name_ticks("y", {tick: f"{tick:g}" for tick in (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3)})
        groups = self._rows["verdict"].where(self._rows["verdict"].isin(["SB1", "SB2"]), "other")
        self._plot.show(**{name: self._points(self._rows[groups == name]) for name in ("SB1", "SB2", "other")})
        self._plot.on_tap(self._tapped)
        self._spectra = ResultSpectra(80)
        for chart in self._spectra.charts:
            chart.hold([0.45, 1.2])
        top = int(self._rows["velocity_range"].max()) + 10
        light = self._rows["light"]
        self._plot.frame(x=(-0.02 * top, 1.02 * top), y=(min(light.min(), 0.1) / 1.5, max(light.max(), 0.2) * 1.5))
        super().__init__(
            stack(self._plot, *self._spectra.charts),
            velocity_range=slider("Least range of velocity (km/s)", min(150, top // 2), 0, top, 1),
            limit=log_slider("Greatest limit on α", 0.2, 0.005, 1),
            row=slider("Object", 0, 0, max(len(self._rows) - 1, 0), 1),
        )
        formulas = Formulas(self.controls).add(self._plot, "range", at="velocity_range")
        formulas.add(self._plot, "limit", at="limit").add(self._plot, "chosen", x="speeds[row]", y="lights[row]")
        formulas.add(self._plot, "candidates", y="speeds[i] > velocity_range && limits[i] < limit ? lights[i] : NaN")
        limits = self._rows["light_ratio_limit"].where(self._rows["verdict"] == "SB1")
        formulas.give(speeds=self._rows["velocity_range"], lights=light, limits=limits)
        self._view.links = formulas.links
        self.table = ipywidgets.Select(rows=6, layout={"width": "auto", "flex": "none"})
        self.table.observe(self._picked, "value")
        self._panel.children = (
            *self._panel.children,
            ipywidgets.Label("The candidates: name, range and limit"),
            self.table,
        )
        with self._quiet():
            self._put(row=int(next(iter(self.candidates.index), 0)))
        self._open(self._steps())

    def _steps(self) -> list[Step]:
        """A guide for a simulated survey that has both candidates and pairs to show."""
        candidates, pairs = self.candidates, self._rows[self._rows["verdict"] == "SB2"]
        if len(candidates) < 2 or pairs.empty or not (file := pairs["result_file"].iloc[0]):
            return []
        if not self._load(self._folder / "results" / Path(file).name).prepared.simulated:
            return []
        middle = max(candidates["light_ratio_limit"].median(), 0.005)
        speed = int(candidates["velocity_range"].median())
        return steps(int(pairs.index[int(pairs["light"].argmax())]), speed, middle)

    @property
    def candidates(self) -> pd.DataFrame:
        """The SB1s that move far and whose companions must be faint, fastest first."""
        rows, (least, limit, _) = self._rows, self.state.values()
        chosen = (rows["verdict"] == "SB1") & (rows["velocity_range"] > least) & (rows["light_ratio_limit"] < limit)
        return rows[chosen].drop(columns="light").sort_values("velocity_range", ascending=False)

    def _points(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        return rows["velocity_range"].to_numpy(), self._rows["light"][rows.index].to_numpy()

    def _picked(self, change: Any) -> None:
        if not self._paused and change["new"] is not None:
            self._from_plot(row=change["new"])

    def _tapped(self, x: float, y: float) -> None:
        across, up = self._rows["velocity_range"].to_numpy(), np.log(self._rows["light"].to_numpy())
        distance = np.hypot(
            3 * (across - x) / (np.ptp(across) or 1), (up - np.log(max(y, FLOOR / 10))) / (np.ptp(up) or 1)
        )
        self._from_plot(row=int(distance.argmin()))

    def _draw(self) -> str:
        (least, limit, index), candidates = self.state.values(), self.candidates
        row = self._rows.loc[index]
        speeds, lights = self._points(self._rows)
        self._plot.show(candidates=(speeds, np.where(self._rows.index.isin(candidates.index), lights, np.nan)))
        self._plot.show(chosen=(speeds[[index]], lights[[index]]), range=([least],), limit=([limit],))
        shown = candidates.head(LISTED)
        labels = (
            f"{printable(name)[:18]}   {speed:.0f} km/s   α < {light:.2g}"
            for name, speed, light in shown[["object", "velocity_range", "light_ratio_limit"]].to_numpy()
        )
        self.table.options = list(zip(labels, shown.index.tolist(), strict=True))
        self.table.value = index if index in shown.index else None
        simulated, hint = False, " Run the survey with save_results=True to see its spectra."
        if row["result_file"]:
            result = self._load(self._folder / "results" / Path(row["result_file"]).name)
            self._spectra.show_result(result, printable(row["object"]))
            simulated, hint = result.prepared.simulated, ""
        self._plot.retitle(f"{'A simulated survey' if simulated else 'The survey'}. Tap an object.")
        warning = row["warnings"].split(". ")[0]
        count = f"{len(candidates)} candidates among {len(self._rows)} objects."
        flags = row["flags"].split() if isinstance(row.get("flags"), str) else []
        self.readings = {"candidates": len(candidates), "verdict": row["verdict"]}
        return f"{count} {row['object']} is {flagged(row['verdict'], flags)}.{hint}\n{warning}"

    def _program(self) -> str:
        least, limit, _ = self.state.values()
        return f"""
catalogue = dn.load_catalogue({str(self._folder)!r})
candidates = catalogue.query("verdict == 'SB1' and velocity_range > {least} and light_ratio_limit < {limit:.4g}")
"""
