"""Interactive explorers for JupyterLab. Each opens with one call; end a cell with it to see it."""

from .explorer import Explorer
from .result import ResultExplorer

__all__ = ["Explorer", "ResultExplorer"]
