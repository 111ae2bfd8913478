"""Delimited text as a DataFrame of edges."""

from __future__ import annotations

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._read.columns import declare, select_roles
from activecomm_spark._read.conditions import filter_rows
from activecomm_spark._read.failures import about
from activecomm_spark._read.locate import Located
from activecomm_spark._read.source import Loaded, Source
from activecomm_spark._read.text.fields import SEPARATORS
from activecomm_spark._read.text.graph_formats import declared_undirected, plan_edges
from activecomm_spark._read.text.scan import read_rows, sniff_files


def load_text(spark: SparkSession, located: Located, source: Source) -> Loaded:
    sniffed = sniff_files(located, source, source.src, source.dst, source.weight, source.time)
    sniffed, roles = plan_edges(sniffed, source)
    names, dialect = sniffed.names, sniffed.dialect
    undirected = source.directed is not None and not source.directed
    if source.directed is None and not source.bipartite:
        with about(str(source.path)):
            undirected = declared_undirected(sniffed)

    rows, survey, filtered = read_rows(spark, located, sniffed, source)
    columns = {role: F.col(f"column_{at + 1}") for role, at in roles.items()}
    if source.where is not None and not filtered:
        # The condition may name the file's columns, and src, dst and weight where the file has no such names.
        visible = columns | {names[at].casefold(): F.col(f"column_{at + 1}") for at in dialect.others}
        added = (column.alias(name) for name, column in visible.items() if name not in rows.columns)
        rows = filter_rows(rows.select("*", *added), source.where, names)
    if "type" in columns:
        undirected = _all_undirected(rows.select(F.lower(columns.pop("type")) == "undirected"), source)
    rows = rows.select(*(column.alias(names[roles[role]]) for role, column in columns.items()))
    edges = select_roles(rows, {role: at for at, role in enumerate(columns)}, two_sided=source.bipartite)
    counts = survey.total.counts
    understood = {
        "format": "text",
        "encoding": dialect.encoding.name or ("cp1252" if counts["cp1252"] else "utf-8"),
        "separator": SEPARATORS.get(dialect.sep, dialect.sep),
        "header": bool(dialect.header),
        "title_lines": len(sniffed.titles),
        "comment_lines": len(sniffed.comments) + counts["comment"],
        "repeated_headers": counts["repeated header"],
        "size_line": next((line.strip() for line in survey.size_lines.values()), None),
    }
    return Loaded(declare(edges, undirected=undirected), understood, counts["malformed"])


def _all_undirected(marks: DataFrame, source: Source) -> bool:
    found = {row[0] for row in marks.distinct().collect()}
    if found >= {True, False}:
        raise InputError(f"{source.path} has edges of several types; pass --directed or --undirected")
    return True in found
