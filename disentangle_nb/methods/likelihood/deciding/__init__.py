"""From the table of hypotheses to a verdict. Nothing here sees a spectrum or fits anything.

Read `table` (plain numbers, which can be stored), `decide` (the whole rule) and `reasons` (its words).
"""
