"""The workbench on screen. Its state is in `disentangle_nb.workbench`, and nothing here decides anything.

`bench` holds the parts together, and `desk` is what they share. Each `Pane` shows HTML that `markup` helps to write, and
reports what is pressed or typed in it. `bar` is the frame, and each ``_tab`` module draws one tab and answers its
controls. `picture` is the Look tab's plot, `ranges` the mouse on it, and `uploads` brings files from the browser.
"""
