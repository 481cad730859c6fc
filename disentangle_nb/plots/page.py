"""HTML pages that hold their own copy of BokehJS, and so need no network."""

import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import bokeh
from bokeh.embed import json_item

BOKEH_JS = Path(bokeh.__file__).parent / "server" / "static" / "js" / "bokeh.min.js"
WIDTH = 1100  # pixels
STYLE = f"""
body {{font: 15px/1.45 system-ui, sans-serif; max-width: {WIDTH}px; margin: 16px auto; color: #222; background: white}}
html {{padding: 0 12px}}
h1 {{font-size: 21px}} table {{border-collapse: collapse}} tr:nth-child(even) {{background: #f3f3f3}}
"""


def page(title: str, parts: Sequence[Any], *, script: str = "", style: str = "") -> bytes:
    """A page that stands alone.

    Parameters
    ----------
    title : str
        Plain text.
    parts : sequence of str or Bokeh layouts
        A string is a fragment of HTML, so users' text in it must be escaped already.
    script : str, optional
        JavaScript that runs once the plots are drawn.
    style : str, optional
        CSS, after the page's own.

    Returns
    -------
    bytes
        The HTML, in UTF-8.
    """
    body, items = list[str](), list[Any]()
    for part in parts:
        body.append(part if isinstance(part, str) else f'<div id="plot{len(items)}"></div>')
        items += [] if isinstance(part, str) else [json_item(part, f"plot{len(items)}")]
    data = json.dumps(items).replace("<", "\\u003c")  # so that no name can close the script
    draw = f"Promise.all({data}.map((item) => Bokeh.embed.embed_item(item))).then(() => {{{script}}});"
    scripts = f"<script>{BOKEH_JS.read_text(encoding='utf-8')}</script><script>{draw}</script>" if items else ""
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<style>{STYLE}{style}</style><link rel="icon" href="data:,"></head>'
        f"<body><h1>{escape(title)}</h1>{''.join(body)}{scripts}</body></html>"
    ).encode(errors="backslashreplace")
