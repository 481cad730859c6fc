"""The present choices as a program."""

from collections.abc import Mapping, Sequence
from typing import Any

from .plan import Plan
from .shelf import Reading, as_typed

WIDTH = 100  # characters, beyond which a call has a line for each argument


def program(origin: str, reading: Reading, whole_source: str, read_with: Mapping[str, Any], plan: Plan) -> str:
    """``origin`` makes ``obs`` where no file is read. ``whole_source`` names just the files that were read, if any."""
    if plan.observations is None:
        return "# No file could be read."
    imports, lines = [], [origin]
    if reading.files:
        files = [as_typed(path) for path in reading.files]
        source = repr(whole_source) if whole_source else "files"
        lines = [] if whole_source else [_wrapped("files = [", list(map(repr, files)), "]")]
        if reading.times:
            imports.append("import pandas as pd")
            rows = [repr((as_typed(path), time)) for path, time in reading.times.items()]
            lines += [_wrapped("times = [", rows, "]"), 'times = pd.DataFrame(times, columns=["file", "time"])']
            source = f"[{source}, times]"
        lines.append(_call("obs = dn.read", source, read_with))
    chosen = "obs"
    if plan.retimed:
        imports.insert(0, "from dataclasses import replace")
        lines += [
            _wrapped("typed = {", [f"{index}: {time!r}" for index, time in plan.retimed.items()], "}"),
            "epochs = [replace(epoch, time=typed.get(index, epoch.time)) for index, epoch in enumerate(obs)]",
            "obs = replace(obs, epochs=tuple(epochs))",
        ]
    if len(plan.chosen) < len(plan.observations):
        chosen = f"obs[{plan.chosen}]"
    lines.append(_call("result = dn.disentangle", chosen, plan.options))
    return "\n".join([*imports, *([""] if imports else []), *lines])


def _call(start: str, first: str, options: Mapping[str, Any]) -> str:
    return _wrapped(f"{start}(", [first, *(f"{name}={value!r}" for name, value in options.items())], ")")


def _wrapped(start: str, items: Sequence[str], end: str) -> str:
    line = start + ", ".join(items) + end
    return line if len(line) <= WIDTH else "\n".join([start, *(f"    {item}," for item in items), end])
