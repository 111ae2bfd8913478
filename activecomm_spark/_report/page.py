"""report.html: one page for the rings, communities or periods of a run, which it calls sets.

Its overview and first sets read as they are, and a script opens the rest.
"""

from __future__ import annotations

import base64
import hashlib
import re
from typing import Any

from activecomm_spark._errors import InputError
from activecomm_spark._report.community_page import community_contents
from activecomm_spark._report.page_data import Contents
from activecomm_spark._report.remarks import news, remarks, warnings
from activecomm_spark._report.ring_page import ring_contents
from activecomm_spark._report.scan_page import scan_contents
from activecomm_spark._report.summary import headline
from activecomm_spark._report.templates import render, source
from activecomm_spark._run.tables import AnyRun, RingRun

_FIRST_SETS = 20  # for a reader without scripts
_FIRST_NAMES = 10
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\r?\n', re.MULTILINE)


def render_report(run: AnyRun) -> str:
    """The report on a run of `rings`, `detect` or `scan`."""
    contents, script = _contents(run), _script()
    return render(
        contents.template,
        **contents.values,
        data=contents.data,
        first_sets=_first_sets(contents.data),
        headline=headline(run),
        stats=run.stats,
        warnings=warnings(run),
        news=news(run),
        remarks=remarks(run),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _contents(run: AnyRun) -> Contents:
    if isinstance(run, RingRun):
        return ring_contents(run)
    if run.rises is not None:
        return scan_contents(run)
    if run.communities is None or run.similarity is None:
        raise InputError("this run has no communities to report on; make it with detect, not top")
    return community_contents(run)


def _first_sets(data: dict[str, Any]) -> list[dict[str, Any]]:
    sets, members, starts = data["sets"], data["members"]["columns"], data["members"]["starts"]
    names = members.get("name", members["id"])
    first = []
    for at in range(min(len(sets["key"]), _FIRST_SETS)):
        rows = range(starts[at], starts[at + 1])[:_FIRST_NAMES]
        leading = [names[row] or members["id"][row] for row in rows]
        first.append({name: values[at] for name, values in sets.items()} | {"leading": leading})
    return first


def _script() -> str:
    """The modules of script/ as one, each after those that it imports, since a file cannot import from itself."""
    ordered: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in ordered:
            text = source(f"script/{name}")
            for imported in _IMPORT.findall(text):
                add(imported)
            ordered[name] = re.sub(r"^export ", "", _IMPORT.sub("", text), flags=re.MULTILINE)

    add("main.js")
    # A browser hashes the script as it reads it, with plain line ends.
    return "\n".join(ordered.values()).replace("\r\n", "\n")
