"""What was done to the input, and what it lacked."""

from __future__ import annotations

from activecomm_spark._report.wording import counted, visible
from activecomm_spark._run.tables import AnyRun, RingRun, Run

_WIDTH = 60
_PLACEHOLDERS_NAMED = 5
_FEW_NAMED = 0.25  # of the result; a table may well name only some vertices
_KINDS = {
    "email": "mail addresses",
    "phone": "phone numbers",
    "ip": "IP addresses",
    "url": "URLs",
    "hex": "hex addresses",
}


def input_remarks(run: AnyRun) -> list[str]:
    return [
        *_of_kinds(run),
        *_of_placeholders(run),
        *_of_masks(run),
        *_of_dropped_rows(run),
        *_of_few_names(run),
        *_of_accepted(run),
    ]


def _of_kinds(run: AnyRun) -> list[str]:
    table = run.stats.get("two_sided")
    compared = []
    for each in [] if table is None else table.get("kinds", []):
        columns = " and ".join(f"'{visible(name, _WIDTH)}'" for name in each["columns"])
        together = " together" if len(each["columns"]) > 1 else ""
        codes = " or ".join(f"+{code}" for code in each["country_codes"])
        default = f" ({codes} where the country code is missing)" if codes else ""
        compared.append(f"{columns}{together} as {_KINDS.get(each['kind'], 'one kind')}{default}")
    return [f"Compared {', '.join(compared)}; --kind changes that."] if compared else []


def _of_masks(run: AnyRun) -> list[str]:
    table = run.stats.get("two_sided")
    named = [
        f"{it['values']:,} in '{visible(it['column'], _WIDTH)}', such as '{visible(it['example'], _WIDTH)}'"
        for it in ([] if table is None else table.get("masked", []))
    ]
    return [f"Took masked values as empty: {'; '.join(named)}."] if named else []


def _of_placeholders(run: AnyRun) -> list[str]:
    table = run.stats.get("two_sided")
    if table is None or not (found := table.get("placeholders")):
        return []
    named = [
        f"'{visible(it['value'], _WIDTH)}' in '{visible(it['column'], _WIDTH)}' ({counted(it['rows'], 'row', 'rows')})"
        for it in sorted(found, key=lambda it: -it["rows"])[:_PLACEHOLDERS_NAMED]
    ]
    more = " and others" if len(found) > len(named) else ""
    return [f"Took placeholders as empty: {', '.join(named)}{more}."]


def _of_dropped_rows(run: AnyRun) -> list[str]:
    dropped = run.stats["rows"]["dropped"]
    causes = {"as malformed": dropped.get("malformed"), "for an empty id": dropped.get("null_end")}
    counts = [f"{counted(count, 'row', 'rows')} {cause}" for cause, count in causes.items() if count]
    return [f"Dropped {' and '.join(counts)}."] if counts else []


def _of_few_names(run: AnyRun) -> list[str]:
    listed = run.members if isinstance(run, RingRun) else run.vertices if isinstance(run, Run) else None
    if listed is None or "name" not in listed.column_names:
        return []
    if (named := len(listed) - listed["name"].null_count) >= _FEW_NAMED * len(listed):
        return []
    lacking = listed["id"].filter(listed["name"].is_null())[0].as_py()
    return [
        f"The table of names has only {named:,} of the {len(listed):,} ids in the result, and lacks "
        f"'{visible(lacking, _WIDTH)}'. Check that its ids are spelled as the edges' are."
    ]


def _of_accepted(run: AnyRun) -> list[str]:
    kinds = run.stats["settings"].get("accept")
    return [f"Taken as it stands, by --accept: {visible(', '.join(kinds), 10 * _WIDTH)}."] if kinds else []
