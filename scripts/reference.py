"""Write docs/api.md from the docstrings: `.venv/bin/python scripts/reference.py`. A test checks that it is current."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import activecomm_spark

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
# As a reader meets them. Each example may use the names that earlier ones made.
ORDER = """find_rings RingResult vertex_features top_active detect_communities Result scan_activity ScanResult
    locality_statistic prepare PreparedGraph shared_edges load_result compare_results read_edges InputError""".split()  # noqa: SIM905


def reference() -> str:
    parts = ["# API reference", "<!-- Made from the docstrings by scripts/reference.py. -->"]
    parts += [*_sections(activecomm_spark)][1:]
    for name in ORDER:
        thing = getattr(activecomm_spark, name)
        parts.append(f"## {name}")
        if inspect.isfunction(thing):
            parts.append(f"`{name}{_signature(thing)}`")
        summary, *rest = _sections(thing)
        members = "\n".join(_members(thing)) if inspect.isclass(thing) else ""
        parts += filter(None, [summary, members, *rest])
    return "\n\n".join(parts) + "\n"


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    bare = [it.replace(annotation=it.empty) for it in signature.parameters.values() if it.name != "self"]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _members(kind: type) -> Iterator[str]:
    for owner in (it for it in kind.__mro__ if it.__module__.startswith("activecomm_spark")):
        for name, member in vars(owner).items():
            if not name.startswith("_"):
                yield f"- `{name}{_signature(member) if inspect.isfunction(member) else ''}`: {member.__doc__}"


def _sections(thing: Any) -> Iterator[str]:
    """The paragraphs of a docstring in NumPy's style, as Markdown."""
    for paragraph in inspect.getdoc(thing).split("\n\n"):
        title, text = re.fullmatch(r"(?:(\w+)\n-+\n)?(.*)", paragraph, re.DOTALL).groups()
        if title == "Examples":
            yield f"```pycon\n{text}\n```"
        elif title in ("Parameters", "Raises"):
            listed = re.sub(r"(?m)^(\S.*?) : ", lambda it: f"- `{it[1].replace(', ', '`, `')}`: ", text)
            yield listed.replace("    ", "  ")
        else:
            yield f"Returns {text[0].lower()}{text[1:]}" if title == "Returns" else text


if __name__ == "__main__":
    PAGE.write_text(reference())
