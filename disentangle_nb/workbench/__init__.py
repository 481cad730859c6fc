"""The workbench's state, in plain values that need no browser. `widgets.workbench` shows it.

Start with `session`, which holds the rest and changes it all at once or not at all. `choices` is what the user has
decided, and `boxes` turns its typed text into options. `shelf` reads the files one by one, and `plan` foresees the fit.
`worker` makes it in another process, and `fits` remembers it. `program` writes the same as code, and `store` keeps a
session on disk.
"""
