"""The API's pages. Each list item that is one name, such as ``- `core.broaden` ``, becomes that name's entry."""

import inspect
import re
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

from .pages import DOCS

PACKAGE = "disentangle_nb"
PUBLIC_MODULES = ("", "core", "pipeline", "stars", "datasets", "paper", "widgets")
FOLDER = "api"
ITEM = re.compile(r"^- `([\w.]+)`$", re.MULTILINE)


def find(name: str) -> tuple[ModuleType, Any]:
    """The module and the object that a name within the package stands for."""
    module, _, own = f"{PACKAGE}.{name}".rpartition(".")
    return import_module(module), getattr(import_module(module), own)


def listed_names() -> list[str]:
    """The names that have an entry."""
    pages = sorted((DOCS / FOLDER).glob("*.md"))
    return [name for page in pages for name in ITEM.findall(page.read_text(encoding="utf-8"))]


def public_names() -> list[str]:
    """Everything in the ``__all__`` of a public module, except for modules."""
    names = []
    for module in PUBLIC_MODULES:
        names += [f"{module}.{own}".lstrip(".") for own in import_module(f"{PACKAGE}.{module}".rstrip(".")).__all__]
    return [name for name in names if not inspect.ismodule(find(name)[1])]


def members(cls: type) -> dict[str, Any]:
    """The public methods and properties in a class's entry, each as its function.

    Those of a base class are included unless it has an entry of its own. An override with no docstring is left out.
    """
    listed, found = [find(name)[1] for name in listed_names()], dict[str, Any]()
    for owner in cls.__mro__:
        if (owner is not cls and any(owner is each for each in listed)) or not owner.__module__.startswith(PACKAGE):
            break
        if inspect.isabstract(owner):
            break
        for name, value in vars(owner).items():
            function = _function(value)
            overrides = any(hasattr(base, name) for base in owner.__mro__[1:])
            if function and (name == "__call__" or name[0] != "_") and (function.__doc__ or not overrides):
                found.setdefault(name, function)
    return found


def _function(member: Any) -> Any:
    if isinstance(member, property):
        return member.fget
    if isinstance(member, cached_property):
        return member.func
    function = getattr(member, "__func__", member)
    return function if inspect.isfunction(function) else None


def with_entries(page: str, text: str) -> str:
    """A page of the API with its listed names expanded. Any other page is returned as it is."""
    if not page.startswith(f"{FOLDER}/"):
        return text
    return ITEM.sub(lambda item: f"\n```{{eval-rst}}\n{_directive(item[1])}\n```\n", text)


def _directive(name: str) -> str:
    (module, value), own = find(name), name.rpartition(".")[2]
    here = f".. currentmodule:: {module.__name__}\n\n"
    if inspect.isclass(value):
        # A class whose docstring has no parameters is made by the package, so its constructor is no use to a reader.
        arguments = "" if "Parameters\n" in (value.__doc__ or "") else "()"
        shown = ", ".join(members(value))
        options = f"\n   :members: {shown}" if shown else ""
        if shown and not any(base.__module__.startswith("pandas") for base in value.__mro__):
            options += "\n   :inherited-members:"  # pandas has a manual of its own
        if "__call__" in shown:
            options += "\n   :special-members: __call__"
        return f"{here}.. autoclass:: {own}{arguments}{options}"
    if inspect.isroutine(value):
        return f"{here}.. autofunction:: {own}"
    if callable(value):  # one of the paper's figures
        return f"{here}.. py:function:: {own}(**options)\n\n   {value.title} See `Recipe` for the options."
    return f"{here}.. autodata:: {own}\n   :no-value:"
