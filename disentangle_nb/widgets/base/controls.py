"""Controls in the explorers' one style."""

import re
from collections.abc import Sequence
from typing import Any

import ipywidgets
import numpy as np
import traitlets

from ...core.types import InputError

LABEL = {"description_width": "112px"}


def _common(label: str) -> dict[str, Any]:
    return {"description": label, "style": LABEL, "layout": {"width": "auto", "margin": "0", "flex": "none"}}


def _slider(kind: Any, label: str, **options: Any) -> Any:
    # A slider that updates continuously also rounds each value that the kernel gives it, and returns that
    # as if the reader had moved it. So panel.js turns such updates on only while the reader holds it.
    control = kind(continuous_update=False, **options, **_common(label))
    return control.add_class(f"dn-slider-{control.model_id}")


def slider(label: str, value: float, low: float, high: float, step: float, *, digits: int = 0) -> Any:
    """A linear slider.

    Parameters
    ----------
    label : str
    value, low, high : float
        Where it starts, and its two ends.
    step : int or float
        An int makes it a slider of whole numbers.
    digits : int
        The decimals that are shown.

    Returns
    -------
    ipywidgets.IntSlider or ipywidgets.FloatSlider
    """
    ends = {"min": low, "max": high, "step": step}
    if isinstance(step, int):
        return _slider(ipywidgets.IntSlider, label, value=round(value), **ends)
    return _slider(ipywidgets.FloatSlider, label, value=value, readout_format=f".{digits}f", **ends)


def log_slider(label: str, value: float, low: float, high: float, *, step: float = 0.02, style: str = ".3r") -> Any:
    """A slider that moves by factors.

    Parameters
    ----------
    label : str
    value, low, high : float
        Where it starts, and its two ends, which move outward to a whole number of steps from ``value``.
    step : float
        In dex.
    style : str
        The d3 format of the number that is shown.

    Returns
    -------
    ipywidgets.FloatLogSlider
    """
    # The browser rounds the value to whole steps from the lower end, so the ends are set by the value.
    below, above = np.ceil(np.log10([max(value / low, 1), max(high / value, 1)]) / step)
    lowest, highest = np.log10(value) + step * np.array([-below - 1e-9, above + 1e-9])
    return _slider(
        ipywidgets.FloatLogSlider, label, value=value, min=lowest, max=highest, step=step, readout_format=style
    )


def steps(label: str, value: Any, options: Sequence[Any]) -> Any:
    """A slider through a few listed values.

    Parameters
    ----------
    label : str
    value : float
        The one that it starts on.
    options : sequence of float

    Returns
    -------
    ipywidgets.SelectionSlider
    """
    return _slider(ipywidgets.SelectionSlider, label, options=[(f"{each:,g}", each) for each in options], value=value)


def choice(label: str, options: Sequence[Any], value: Any = None) -> Any:
    """A drop-down list.

    Parameters
    ----------
    label : str
    options : sequence
        Of values, or of (text, value) pairs.
    value : optional
        By default, the first.

    Returns
    -------
    ipywidgets.Dropdown
    """
    return ipywidgets.Dropdown(options=list(options), **({} if value is None else {"value": value}), **_common(label))


def switch(label: str, value: bool) -> Any:
    """A check box.

    Parameters
    ----------
    label : str
    value : bool
        Whether it starts ticked.

    Returns
    -------
    ipywidgets.Checkbox
    """
    return ipywidgets.Checkbox(value, indent=False, **_common(label) | {"style": {}})


def text(label: str, value: str = "", placeholder: str = "") -> Any:
    """A line of text that counts once it is entered.

    Parameters
    ----------
    label, value : str
    placeholder : str, optional
        A hint that shows while it is empty.

    Returns
    -------
    ipywidgets.Text
    """
    return ipywidgets.Text(value, placeholder=placeholder, continuous_update=False, **_common(label))


def fold(title: str, content: Any) -> Any:
    """A widget that is folded away under a title. Its ``selected_index`` becomes 0 when it is opened."""
    folded = ipywidgets.Accordion([content])
    folded.set_title(0, title)
    folded.selected_index = None  # ipywidgets 7 would open it
    return folded


def typed_range(written: str) -> tuple[float, float]:
    """Read a range of wavelengths that the reader has typed.

    Parameters
    ----------
    written : str
        Two numbers, parted by a space, a comma or a dash.

    Returns
    -------
    (float, float)
        The lower first.

    Raises
    ------
    InputError
        If it does not hold two numbers.

    Examples
    --------
    >>> typed_range("4363-4354")
    (4354.0, 4363.0)
    """
    try:
        low, high = sorted(float(word) for word in re.split(r"[\s,–-]+", written.strip()))
    except ValueError:
        raise InputError(f"{written!r} is not a range. Type two wavelengths in Å, such as 4354-4363.") from None
    return low, high


class Setting(traitlets.HasTraits):
    """A part of an explorer's state that is set on the plot, such as a list of masks, and has no widget."""

    value = traitlets.Any()


def limits(control: Any) -> tuple[float, float] | None:
    """The lowest and highest value of a slider.

    Parameters
    ----------
    control : widget or Setting

    Returns
    -------
    (float, float) or None
        None for any other control.
    """
    if isinstance(control, ipywidgets.FloatLogSlider):
        return 10**control.min, 10**control.max
    return (control.min, control.max) if hasattr(control, "min") else None
