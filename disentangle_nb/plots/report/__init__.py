"""A result for someone who was not there.

`charts` draws single plots, and `pictures` chooses and captions them. `words` has the text, and `document` puts both on
one page. The workbench shows the same pictures and words, and
`overlay` lays two results over each other.
"""

from .charts import ResultSpectra, limit_map
from .document import report, save_report

__all__ = ["ResultSpectra", "limit_map", "report", "save_report"]
