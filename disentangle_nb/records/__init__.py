"""What the steps hand on, and what a fit leaves: frozen values with no mathematics in them.

Read `prepared` (the data as fitted), `seen` (what the look found in them), `estimates` (values with intervals),
`remarks` (warnings, notes and their flags), `record` (all that a fit found) and `summary` (that record as text).
"""
