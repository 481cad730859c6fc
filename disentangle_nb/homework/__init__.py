"""Homework for a class: a different simulated binary for each student, a key, and the marking of what comes back.

Read `questions`, `binaries` (one student's star and its answers), `notebook` (what the student is given), `setting`,
`answers` (how they are handed in and read), then `marking`.
"""

from .answers import hand_in

__all__ = ["hand_in"]
