"""The extension that conf.py loads."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform
from sphinx.util.nodes import make_id

from . import command_line, navigation, pages, reference

# Code in a page's text that names something in the API: `dn.read`, `core.jackknife` or `result.save("star.fits")`.
MENTION = re.compile(r"(?:dn\.|(?=(?:core|pipeline|stars|paper|widgets|datasets|result)\.))([\w.]+)(?:\(.*\))?")


def _read_page(app: Any, name: str, source: list[str]) -> None:
    file, text = pages.DOCS / f"{name}.md", source[0]
    if not set(pages.MADE) & set(file.parents):
        text = pages.relinked(text, file)
    source[0] = command_line.with_options(reference.with_entries(name, navigation.with_contents(name, text)))


def _link_pages(app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """A docstring's "docs/flags.md" becomes a link to that page."""
    lines[:] = [re.sub(r"\bdocs/([\w/-]+)\.md", r":doc:`/\1`", line) for line in lines]


def _link_mentions(app: Any, tree: Any) -> None:
    for code in list(tree.findall(nodes.literal)):
        mention = MENTION.fullmatch(code.astext())
        if mention and not isinstance(
            code.parent, nodes.reference | nodes.title | nodes.inline | addnodes.pending_xref
        ):
            target = re.sub(r"^result\.", "Result.", mention[1])
            code.replace_self(
                addnodes.pending_xref("", code.deepcopy(), refdomain="py", reftype="obj", reftarget=target)
            )


class _IndexFlags(SphinxTransform):
    """The search splits ``--save-results`` into common words, but it puts a whole entry of the index first."""

    default_priority = 800  # before the entries are gathered

    def apply(self, **_: Any) -> None:
        for row in self.document.findall(nodes.row):
            for code in list(row[0].findall(nodes.literal)):
                if flag := re.match(r"--[\w-]+", code.astext()):
                    anchor = make_id(self.env, self.document, "flag", flag[0])
                    self.document.ids[anchor] = code
                    code["ids"].append(anchor)
                    row[0].append(addnodes.index(entries=[("single", flag[0], anchor, "main", None)]))


def _by_ending(app: Any, environment: Any, node: Any, content: Any) -> Any:
    """Docstrings write `Result` or `core.peak` from any module, so a name is also sought as the end of a full one."""
    if node.get("refdomain") != "py":
        return None
    domain = environment.get_domain("py")
    endings = [
        name for name, entry in domain.objects.items() if name.endswith(f".{node['reftarget']}") and not entry.aliased
    ]
    # A bare word that matches only some class's method is more likely a parameter.
    endings = [name for name in endings if "." in node["reftarget"] or name.split(".")[-2].islower()]
    if not endings:
        return None
    page = node.get("refdoc", environment.docname)
    return domain.resolve_xref(environment, page, app.builder, "obj", min(endings, key=len), node, content)


def setup(app: Any) -> dict[str, bool]:
    """Connect the hooks."""
    app.connect("config-inited", lambda app, config: pages.write_pages())
    app.connect("source-read", _read_page)
    app.connect("autodoc-process-docstring", _link_pages)
    app.connect("doctree-read", _link_mentions)
    app.add_transform(_IndexFlags)
    app.connect("missing-reference", _by_ending)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
