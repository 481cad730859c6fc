"""From fitted rivals to what may be claimed.

Read `verdict`, `physical` and `support` (tests of a companion), `intervals` and `floors` (the errors), `assess` (the
parameters), `limits` (on an unseen companion), then `checks` and `advice` (the words). `jackknife` and
`false_alarms` are options. The thresholds and the floors' sizes are one level up, in `calibration`.
"""
