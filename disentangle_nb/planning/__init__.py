"""When to observe next. It needs only a result, fresh or loaded, or an orbit.

Read `setup` (what another spectrum would measure), `gains` (what that would be worth, for each goal), and then
`nights`, which ranks the proposed times. `summary` prints that.
"""
