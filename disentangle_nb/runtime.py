"""Progress bars, thread limits and memory."""

import ctypes
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

PATIENCE = 2.0  # seconds for which a fit says nothing
CONTROL_GROUPS, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")  # where Linux keeps a container's limits


@dataclass
class _Stages:
    started: float = field(default_factory=time.monotonic)
    line: Any = None


_stages: ContextVar[_Stages | None] = ContextVar("stages", default=None)
_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


def progress_bar(description: str, total: int, shown: bool) -> Any:
    """A bar on standard error or in the notebook; silent when the output goes to a file."""
    from tqdm.auto import tqdm  # in a notebook this loads ipywidgets

    return tqdm(desc=description, total=total, disable=None if shown else True, leave=False)


@contextmanager
def stage_display(shown: bool) -> Iterator[None]:
    """While it is open, `show_stage` writes to a line that appears only once a few seconds have passed."""
    stages = _Stages()
    token = _stages.set(stages if shown else None)
    try:
        yield
    finally:
        _stages.reset(token)
        if stages.line is not None:
            stages.line.close()


@contextmanager
def stages_told_to(listener: Callable[[str], object]) -> Iterator[None]:
    """While it is open, `show_stage` also calls the ``listener`` with its words."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def show_stage(doing: str) -> None:
    """Say what a fit is doing now."""
    if listener := _listener.get():
        listener(doing)
    stages = _stages.get()
    if stages is None or time.monotonic() - stages.started < PATIENCE:
        return
    if stages.line is None:
        from tqdm.auto import tqdm

        stages.line = tqdm(bar_format="{desc}", disable=None, leave=False)
    stages.line.set_description_str(f"{doing} ({time.monotonic() - stages.started:.0f} s so far)")


def cores() -> int:
    """How many cores this process may use. In a container, such as Binder's, that is its quota and not the host's."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.floor(min([visible, *map(_cpu_quota, _control_groups())])))


def _control_groups() -> Iterator[Path]:
    """The folders whose limits bind this process: its own groups, and all that hold them."""
    try:
        lines = OWN_GROUPS.read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):  # cgroup v2, or v1
            own = Path(group.lstrip("/"))
            yield from (CONTROL_GROUPS / controllers / folder for folder in (own, *own.parents))


def _cpu_quota(group: Path) -> float:
    """In cores. It is infinite where the group sets none."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
        except (OSError, ValueError):  # the other version's files, or the word "max"
            continue
        if quota > 0:
            return quota / period
    return math.inf


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread. The matrices here are small, and waking threads costs more than it saves."""
    return _controller().limit(limits=1, user_api="blas")


def release_memory() -> None:
    """Hand freed memory back to the system. Linux's C library keeps that of arrays the size of a spectrum."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
