"""Which kinds of companion an orbit and its spectra leave. It needs only a result, fresh or loaded.

Read `relations` (Kepler's and Roche's) and `kinds` (model stars of each kind) first. `orbit_range` and `star_a` say
how far the orbit and star A may be from their best values. `observed` treats model stars as the data were, for the
two limits on B's light: `lines`, since B's are not seen, and `dilution`, since A's are. `evidence` gathers all that
once. `judging` then finds what is left for one mass of A and one tilt, `doubts` says when that cannot be trusted,
and `conclusion` joins them. `wording` and `summary` put it into words.
"""
