"""Finding the likelihood's optima from no first guess.

Read `target` (what is being fitted), `optimise` (Newton steps), `scans` and `surfaces` (cross-correlations that
suggest where to start), `signals` (what a fit shows of each star), `starts`, `race` (thinning them) and `moves` (ways
out of a local optimum). Then `stars` finds the first star and the second, and `sides` undoes a mix-up of like stars.
"""
