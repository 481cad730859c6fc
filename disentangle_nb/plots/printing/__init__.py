"""Charts for print. The description that Bokeh draws on screen is drawn here by matplotlib, with no browser.

Read `styles` (colours, dashes and lettering), `glyphs` (one layer), `panel` (one set of axes),
`sheet` (a whole figure), then `files`. Whatever cannot be drawn raises an error: no part is silently lost.
"""

from .files import FORMATS, render, save_figure
from .sheet import to_matplotlib

__all__ = ["FORMATS", "render", "save_figure", "to_matplotlib"]
