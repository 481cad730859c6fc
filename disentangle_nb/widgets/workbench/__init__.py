"""The workbench on screen. Its state is in `disentangle_nb.workbench`.

`bench` holds the parts together, `settings` is what a program may set, and `desk` is what the parts share. Each `pane`
shows HTML that `markup` helps to write, and reports what is pressed or typed in it. `bar` is the frame, and each module
in `tabs` draws one tab and answers its controls. `picture` is the Look tab's plot, `ranges` is the mouse on it, and
`uploads` brings files from the browser.
"""
