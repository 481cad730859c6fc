"""The objects on which the verdict's thresholds are set and judged. See docs/accuracy.md.

`cases` lists them, `families` has the mocks that only this corpus holds, and `fitting` fits each once and keeps its
table, so that a threshold can be judged without fitting again. All of it needs $DISENTANGLE_NB_DATA, and the measuring
scripts that lie beside that folder.
"""
