"""What every explorer is made of, and the one that a result opens.

Read `controls`, `bridge` (Bokeh inside a widget), `direct` (what the browser does alone), `guide`, `gauge`,
`explorer`, then `result`. `downloads` hands files to the browser. Nothing here runs a fit.
"""
