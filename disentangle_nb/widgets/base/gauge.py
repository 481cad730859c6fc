"""A misfit as a bar, with a mark where it stood before the last move."""

from html import escape

import ipywidgets
import numpy as np

ROOM_BELOW_ZERO = 0.3  # of the track


class Gauge:
    """Shows a number on a square-root scale. A rise in χ² is then drawn as long as its size in standard errors.

    Parameters
    ----------
    label : str
    top : float
        The value that fills the bar.
    signed : bool
        Whether to leave room on the left for values below 0.
    """

    def __init__(self, label: str, top: float, *, signed: bool = False) -> None:
        self.label, self.top, self._zero = label, top, ROOM_BELOW_ZERO * signed
        self.widget = ipywidgets.HTML()
        self._value: float | None = None
        self._before: float | None = None

    @property
    def visible(self) -> bool:
        """Whether the gauge is on show."""
        return bool(self.widget.layout.display != "none")

    @visible.setter
    def visible(self, shown: bool) -> None:
        self.widget.layout.display = None if shown else "none"

    def remember(self) -> None:
        """Leave the mark at the present value."""
        self._before = self._value

    def forget(self) -> None:
        """Take the mark away."""
        self._before = None

    def show(self, value: float) -> None:
        """Move the bar.

        Parameters
        ----------
        value : float
            One below 0 is written out, and is drawn only if the gauge is signed.
        """
        self._value, mark, was = value, "", ""
        if self._before is not None:
            mark = f'<div class="dn-before" style="left:{self._share(self._before):.1%}"></div>'
            was = f" (was {self._before:z,.0f})"
        left, right = sorted([self._zero, self._share(value)])
        kind = "dn-better" if value < 0 else ""
        bar = f'<div class="{kind}" style="left:{left:.1%};width:{right - left:.1%}"></div>'
        ends = ("fits better", "fits worse") if self._zero else ("fits well", "fits badly")
        self.widget.value = (
            f'<div class="dn-gauge">{escape(self.label)}: <b>{value:z,.0f}</b>{was}'
            f'<div class="dn-track">{bar}{mark}</div>'
            f'<div class="dn-ends"><span>{ends[0]}</span><span>{ends[1]}</span></div></div>'
        )

    def _share(self, value: float) -> float:
        size = min(float(np.sqrt(abs(value) / self.top)), 0.99)
        return self._zero + size * (1 - self._zero if value > 0 else -self._zero)
