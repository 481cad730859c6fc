"""What the user makes of each object. It has a file of its own beside the catalogue, which no run touches."""

import json
from pathlib import Path
from typing import NamedTuple

from ..core.types import InputError
from ..io.saving.writing import write_whole

FORMAT, NAME = 1, "judgements.json"
CHOICES = ("follow up", "unsure", "reject")


class Judgement(NamedTuple):
    """One of `CHOICES` or nothing, any words of the user's, and the verdict that they were looking at."""

    judgement: str = ""
    comment: str = ""
    judged_verdict: str = ""


def read_judgements(folder: Path) -> dict[str, Judgement]:
    """The judgements by object. A folder with no file has none."""
    path = folder / NAME
    try:
        content = json.loads(path.read_bytes())
        if content["format"] <= FORMAT:
            return {
                name: Judgement(**{key: str(value) for key, value in cells.items()})
                for name, cells in content["objects"].items()
            }
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} cannot be read ({str(error)[:100]}). Mend it, or rename it to start your judgements afresh."
        ) from None
    raise InputError(
        f"{path} is in format {content['format']}, and this release reads up to {FORMAT}. Upgrade disentangle-nb."
    )


def record_judgement(folder: Path, name: str, judgement: Judgement) -> dict[str, Judgement]:
    """Save one object's judgement, and return them all. The file is read afresh, since others may write to it too."""
    judgements = read_judgements(folder) | {name: judgement}
    kept = {name: each for name, each in judgements.items() if each.judgement or each.comment}
    content = {"format": FORMAT, "objects": {name: each._asdict() for name, each in kept.items()}}
    text = json.dumps(content, indent=1, ensure_ascii=False) + "\n"
    write_whole(folder / NAME, text.encode(errors="backslashreplace"), overwrite=True)
    return kept
