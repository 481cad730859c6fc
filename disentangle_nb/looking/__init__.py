"""Looking at the epochs before any fit, with no template: what is the star, and what is gas, air, emission or a flaw.

Start with `steps`, which calls the rest in order. `places` lists what is known beforehand, `rows` has the arithmetic,
and `sheet` puts the epochs on one grid. `flaws` and `emission` need no velocities. `following` finds how the star
moves, against which `earth` and `gas` find what does not move with it. `stretches` then gives each part of the spectrum
its kind, and `epochs` judges each exposure. `account` turns it all into the record that a result keeps,
and `pages` into what the pictures show.
"""
