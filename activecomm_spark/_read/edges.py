"""Reading an edge list, whatever its form."""

from __future__ import annotations

import logging
import os
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import find_column, find_ends, find_weight
from activecomm_spark._read.columns import declare, declares_undirected, quoted, select_edges, select_sides
from activecomm_spark._read.failures import reading
from activecomm_spark._read.source import Loaded, Source
from activecomm_spark._read.tables import Table, open_source
from activecomm_spark._read.text.load import load_text

log = logging.getLogger("activecomm_spark")

_TEXT_OPTIONS = ("sep", "header", "comment", "size_line", "encoding")


def read_edges(
    spark: SparkSession,
    path: str | os.PathLike[str] | None = None,
    *,
    table: str | None = None,
    format: str | None = None,
    where: str | None = None,
    src: str | int | None = None,
    dst: str | int | None = None,
    weight: str | int | None = None,
    directed: bool | None = None,
    sep: str | None = None,
    header: bool | None = None,
    comment: str | None = None,
    size_line: bool | None = None,
    encoding: str | None = None,
    skip_malformed: bool = False,
    bipartite: bool = False,
    time: str | int | None = None,
) -> DataFrame:
    """Read an edge list from Parquet, delimited text, a catalog table or any other Spark source.

    What is left at None is recognised from the data, and one log line says how. Text is checked in full
    before this returns, which takes one pass over it; Parquet is opened at its footers only.

    Parameters
    ----------
    spark
        The session to read with.
    path
        A file, a folder of parts or a glob, at any URI that Spark reaches.
    table
        A catalog table or view, in place of `path`.
    format
        A Spark source such as "orc", "json" or "delta", or "text" for any delimited text.
    where
        A SQL condition on the source's columns, such as ``"day = '2024-05-01'"``.
    src, dst
        The columns of the two ends: names, or positions counted from 1.
    weight
        The column of the weights. Without it, none are read.
    directed
        Overrides what a file declares. `top_active` and `detect_communities` honour the outcome.
    sep
        Text only: the separator. " " stands for any run of spaces and tabs.
    header
        Text only: whether a row of column names comes first.
    comment
        Text only: what every comment line begins with, or "" if there are none.
    size_line
        Text only: whether the first row gives the graph's size and is no edge.
    encoding
        Text only: a Python codec, for a file that has no byte-order mark and is not UTF-8 or Windows-1252.
    skip_malformed
        Drop the malformed rows of text or JSON lines, with a warning, and do not refuse the file.
    bipartite
        The table is two-sided: `src` holds actors and `dst` items, each with ids of its own.
    time
        With `bipartite`, a column to return as `time`, as it is stored.

    Returns
    -------
    DataFrame
        The columns `src` and `dst`, both integers or both strings, and `weight` if one was chosen. Loops,
        repeats and rows with a null end are still there.

    Raises
    ------
    InputError
        If the input is missing, damaged or ambiguous. The message names the command's flag, which is the
        option here: --src-col is `src`, --no-header is ``header=False``.
    """
    source = Source(
        path=os.fspath(path) if isinstance(path, os.PathLike) else path,
        table=table,
        format=format,
        where=where,
        src=src,
        dst=dst,
        weight=weight,
        directed=directed,
        sep=sep,
        header=header,
        comment=comment,
        size_line=size_line,
        encoding=encoding,
        skip_malformed=skip_malformed,
        bipartite=bipartite,
        time=time,
    )
    return load_edges(spark, source).frame


def load_edges(spark: SparkSession, source: Source) -> Loaded:
    """As `read_edges`, with an account of how the input was understood."""
    if bool(source.path) == bool(source.table):
        raise InputError("give the edges either as a path (--edges) or as a table (--table)")
    if source.table and source.format:
        raise InputError("a catalog table knows its own format; leave out --format")
    name = source.table or str(source.path)
    with reading(name):
        opened = open_source(spark, source)
        loaded = _from_table(opened, source) if isinstance(opened, Table) else load_text(spark, opened, source)
    understood = {
        "table" if source.table else "path": name,
        **loaded.understood,
        "where": source.where,
        "id_type": loaded.frame.schema["src"].dataType.simpleString(),
        "directed": not declares_undirected(loaded.frame),
    }
    log.info("Read %s as %s", name, _in_words(understood))
    return Loaded(loaded.frame, understood, loaded.malformed)


def _from_table(table: Table, source: Source) -> Loaded:
    for option in _TEXT_OPTIONS:
        if getattr(source, option) is not None:
            flag = "--" + option.replace("_", "-")
            raise InputError(f"{flag} is for delimited text, but the input is {table.format}; leave it out")
    table.require_meaningful(source.src, source.dst, source.weight)
    names = table.frame.columns
    if source.bipartite:
        sides = {"src": source.src or 1, "dst": source.dst or 2, "weight": source.weight, "time": source.time}
        chosen = {role: names[find_column(names, at, f"--{role}-col")] for role, at in sides.items() if at}
        rows = select_sides(table.frame, source.src, source.dst, source.time, source.weight)
        return Loaded(rows, {"format": table.format} | chosen, table.malformed)
    src, dst = find_ends(names, source.src, source.dst)
    weight = find_weight(names, source.weight, (src, dst))
    roles = {role: at for role, at in (("src", src), ("dst", dst), ("weight", weight)) if at is not None}
    table.require_whole(list(roles.values()))
    frame = _as_text_if_mixed(table.frame, (src, dst)) if table.format == "json" else table.frame
    edges = select_edges(frame, *(at + 1 for at in roles.values()))
    if source.directed is not None:
        edges = declare(edges, undirected=not source.directed)
    return Loaded(edges, {"format": table.format} | {role: names[at] for role, at in roles.items()}, table.malformed)


def _as_text_if_mixed(frame: DataFrame, ends: tuple[int, int]) -> DataFrame:
    """Spark infers each JSON column's type alone, so a word in one end leaves the other integers."""
    types = dict(frame.dtypes[at] for at in ends)
    if set(types.values()) != {"string", "bigint"}:
        return frame
    return frame.withColumns({name: quoted(name).cast("string") for name in types})


def _in_words(understood: dict[str, Any]) -> str:
    form = [understood["format"]]
    if "separator" in understood:
        form += ["{encoding}, {separator}-separated".format(**understood)]
        form += ["a header" if understood["header"] else "no header"]
        skipped = ("title_lines", "comment_lines", "repeated_headers")
        form += [f"{what.replace('_', ' ')}: {understood[what]:,}" for what in skipped if understood[what]]
        form += [f"the size line {understood['size_line']!r}"] * bool(understood["size_line"])
    graph = (
        "directed edges from {src!r} to {dst!r}"
        if understood["directed"]
        else "undirected edges between {src!r} and {dst!r}"
    )
    graph += ", weighted by {weight!r}" * ("weight" in understood) + ", where {where}" * bool(understood["where"])
    return f"{', '.join(form)}; {graph.format(**understood)}; {understood['id_type']} ids"
