"""Bokeh figures: data in, figure out. They are built once and then given new data."""
