"""Fitting every hypothesis under one description of the noise, and measuring each for the table.

Start at `fitting`, which is the order of work. `thirds` looks for a third spectrum, `simpler` fits the rivals that a
pair contains, and `free` the one that contains it. `noise` is what they are all scored under, `support` and
`adequacy` measure how well a row is founded, and `candidates` holds the outcome. Nothing here decides.
"""
