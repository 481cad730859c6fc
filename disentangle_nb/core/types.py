"""Names that the whole package shares."""

from typing import Any, Literal

from numpy.typing import NDArray

Array = NDArray[Any]
Medium = Literal["air", "vacuum"]


class InputError(ValueError):
    """The input cannot be used. The message names what is wrong and what to do about it."""
