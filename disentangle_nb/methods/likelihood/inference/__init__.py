"""From the winning fit to what is reported.

Read `intervals` (the errors), `assess` (the parameters), `limits` (on an unseen companion), then `checks`, `media` and
`advice` (the words). `jackknife` and `false_alarms` are options.
"""
