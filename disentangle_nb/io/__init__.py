"""Spectra in and results out. Use `disentangle_nb.read`.

A file becomes `Observations` in four steps, which `reading` and `assembly` run. Read `exposure` first: it is
what passes between them.

1. `files` and `listing` find the files, and their times. `bystanders` tells those that are no spectra.
2. `fits_files` or `text` opens each one, through `instruments/` if one knows it, and otherwise `generic/`.
3. `barycentre` works out the Earth's velocity, and `checks/` tests the reading against the data themselves.
4. `joining` finds the files that are parts of one exposure, and `assembly` and `merging` make one barycentric
   spectrum of each. `overview` describes them.

`cells` and `columns` read numbers and column names for everything here. `versions` tells a flux's versions
from epochs. `models` reads templates, and `tracing` lists the files on which a reading depends.
"""
