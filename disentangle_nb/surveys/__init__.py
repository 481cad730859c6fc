"""Many objects in one run that can be interrupted and resumed.

Read `running` first. `targets` reads the table, and `own_options` its options. `ledger` keeps the progress, `worker`
fits an object in a process of its own, and `catalogue` writes the outcome, to which `judgements` adds the user's own.
`completeness` is a run of another kind, in which `injection` gives each object companions.
"""

from .catalogue import load_catalogue
from .completeness import completeness
from .running import survey

__all__ = ["completeness", "load_catalogue", "survey"]
