"""Finding the likelihood's optima from no first guess.

Read `target` (what is being fitted), `optimise` (Newton steps), `scans` and `surfaces` (cross-correlations that
suggest where to start), `starts`, `race` (thinning them), `moves` (ways out of a local optimum), then `stars`, which
finds the first star and the second, and `sides`, which undoes a mix-up of like stars.
"""
