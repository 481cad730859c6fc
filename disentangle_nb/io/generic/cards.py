"""Fetching values from a header, whatever state its cards are in."""

from collections.abc import Mapping
from typing import Any

import numpy as np

Header = Mapping[str, Any]


class Cards(dict[str, Any]):
    """The keywords of several headers in capitals, with their comments. Later headers override earlier ones.

    Within one header the first of repeated cards counts, as in astropy. ``repeated`` names those that disagree.
    """

    def __init__(self, *headers: Any) -> None:
        super().__init__()
        self.comments: dict[str, str] = {}
        self.history: list[str] = []
        self.repeated: set[str] = set()
        for header in headers:
            if hasattr(header, "cards"):
                self._add_cards(header.cards)
            else:
                self.update({str(key).upper(): value for key, value in header.items()})
                self.comments |= getattr(header, "comments", {})
                self.history += getattr(header, "history", [])
                self.repeated |= getattr(header, "repeated", set())

    def _add_cards(self, cards: Any) -> None:
        from astropy.io.fits import VerifyError

        filled = set()
        for card in cards:
            try:
                key, value, remark = card.keyword.upper(), card.value, card.comment
            except VerifyError:
                continue  # one garbled card is no reason to refuse a spectrum
            if key in ("HISTORY", "COMMENT"):
                self.history.append(str(value))
            elif key not in filled:
                self[key], self.comments[key] = value, remark
                if isinstance(value, int | float) or (isinstance(value, str) and value.strip()):
                    filled.add(key)
            elif value != self[key]:
                self.repeated.add(key)


def number(header: Header, *keys: str) -> float | None:
    """The first of these keywords that holds a finite number, even as a string."""
    for key in keys:
        try:
            if not isinstance(header[key], bool) and np.isfinite(value := float(header[key])):
                return value
        except (KeyError, TypeError, ValueError):
            continue
    return None


def first_number(header: Header, *keys: str) -> tuple[str, float] | None:
    """As `number`, with the keyword that held it."""
    return next(((key, value) for key in keys if (value := number(header, key)) is not None), None)


def text(header: Header, *keys: str) -> str:
    """The first of these keywords that holds any text."""
    return next((header[key].strip() for key in keys if isinstance(header.get(key), str) and header[key].strip()), "")
