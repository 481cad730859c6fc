"""The workbench's tabs, in their order: `files`, `look`, `fit`, `companion`, `compare` and `code`."""
