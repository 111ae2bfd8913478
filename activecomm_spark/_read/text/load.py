"""Delimited text as a DataFrame of edges."""

from __future__ import annotations

from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import mentions
from activecomm_spark._read.columns import declare
from activecomm_spark._read.failures import about
from activecomm_spark._read.locate import Located
from activecomm_spark._read.source import Loaded, Source
from activecomm_spark._read.tables import filter_rows
from activecomm_spark._read.text import scan
from activecomm_spark._read.text.fields import SEPARATORS
from activecomm_spark._read.text.graph_formats import declared_undirected, edge_layout, gephi_type
from activecomm_spark._read.text.layout import Layout
from activecomm_spark._read.text.sniff import Sniffed
from activecomm_spark._read.text.survey import Survey, check_rows


def load_text(spark: SparkSession, located: Located, source: Source) -> Loaded:
    sniffed = scan.sniff_files(located, source, chosen_names(source.src, source.dst, source.weight))
    layout = edge_layout(sniffed, source)
    with about(str(source.path)):
        undirected = not source.bipartite and (
            declared_undirected(sniffed) if source.directed is None else not source.directed
        )

    lines = scan.read_lines(spark, located, layout)
    by_partition = any(mentions(source.where, key) for key in lines.columns[1:])
    if by_partition:
        lines = filter_rows(lines, source.where, lines.columns[1:])
    survey = check_rows(scan.tally_files(lines, located, layout), sniffed, layout, source)
    rows = scan.convert(lines, layout, survey)

    roles = dict(zip(("src", "dst", "weight"), (*layout.ids, layout.weight), strict=True))
    if source.time is not None:
        roles["time"] = layout.texts[-1]
    columns = {role: f"column_{at + 1}" for role, at in roles.items() if at is not None}
    if source.where is not None and not by_partition:
        rows = _filter(rows, columns, sniffed, layout, source.where)
    if (types := gephi_type(sniffed, source, layout.ids)) is not None:
        undirected = _all_undirected(rows, f"column_{types + 1}", source)
    edges = rows.select(*(F.col(column).alias(role) for role, column in columns.items()))
    understood = {role: sniffed.names[at] for role, at in roles.items() if at is not None}
    return Loaded(
        declare(edges, undirected=undirected),
        _describe(sniffed, layout, survey) | understood,
        survey.total.counts["malformed"],
    )


def chosen_names(*choices: str | int | None) -> list[str]:
    """Whoever chooses a column by name knows of a header."""
    return [choice.casefold() for choice in choices if isinstance(choice, str) and not choice.isdigit()]


def _filter(rows: DataFrame, roles: dict[str, str], sniffed: Sniffed, layout: Layout, where: str) -> DataFrame:
    """The condition may name the file's columns, and src, dst and weight where the file has no such names."""
    visible = roles | {sniffed.names[at].casefold(): f"column_{at + 1}" for at in layout.others}
    added = (F.col(column).alias(name) for name, column in visible.items() if name not in rows.columns)
    return filter_rows(rows.select("*", *added), where, sniffed.names)


def _all_undirected(rows: DataFrame, types: str, source: Source) -> bool:
    found = {row[0] for row in rows.select(F.lower(types) == "undirected").distinct().collect()}
    if found >= {True, False}:
        raise InputError(f"{source.path} has edges of several types; pass --directed or --undirected")
    return True in found


def _describe(sniffed: Sniffed, layout: Layout, survey: Survey) -> dict[str, Any]:
    counts = survey.total.counts
    return {
        "format": "text",
        "encoding": layout.encoding.name or ("cp1252" if counts["cp1252"] else "utf-8"),
        "separator": SEPARATORS.get(layout.sep, layout.sep),
        "header": bool(layout.header),
        "title_lines": len(sniffed.titles),
        "comment_lines": len(sniffed.comments) + counts["comment"],
        "repeated_headers": counts["repeated header"],
        "size_line": next((line.strip() for line in survey.size_lines.values()), None),
    }
