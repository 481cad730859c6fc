"""Tests of a reading against the data themselves, whatever the header says.

`atmosphere` knows where telluric and sky lines lie, `sky` measures their velocity in a spectrum, and `scale`
concludes from that the medium and the frame. `noise` compares the stated errors with the scatter of the flux,
`starlight` asks whether the flux is a star's at all, and `assumptions` speaks up about what nothing could test.
"""
