"""Reading an edge list, whatever its form."""

from __future__ import annotations

import logging
import os
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._read.columns import columns_read, declares_undirected
from activecomm_spark._read.failures import reading
from activecomm_spark._read.source import Loaded, Source
from activecomm_spark._read.tables import Table, open_source
from activecomm_spark._read.text.text_edges import load_text

log = logging.getLogger("activecomm_spark")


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
    decimal: str | None = None,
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
    decimal
        Text only: the decimal mark of the weights, "." or ",". The other one groups thousands.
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
    options = {name: value for name, value in locals().items() if name not in ("spark", "path")}
    return load_edges(spark, Source(os.fspath(path) if isinstance(path, os.PathLike) else path, **options)).frame


def load_edges(spark: SparkSession, source: Source) -> Loaded:
    """As `read_edges`, with an account of how the input was understood."""
    if bool(source.path) == bool(source.table):
        raise InputError("give the edges either as a path (--edges) or as a table (--table)")
    if source.table and source.format:
        raise InputError("a catalog table knows its own format; leave out --format")
    name = source.table or str(source.path)
    with reading(name):
        opened = open_source(spark, source)
        loaded = opened.edges(source) if isinstance(opened, Table) else load_text(spark, opened, source)
    understood = {
        "table" if source.table else "path": name,
        **loaded.understood,
        **columns_read(loaded.frame),
        "where": source.where,
        "id_type": loaded.frame.schema["src"].dataType.simpleString(),
        "directed": not declares_undirected(loaded.frame),
    }
    if source.bipartite:
        understood |= {"bipartite": True, "item_type": loaded.frame.schema["dst"].dataType.simpleString()}
    log.info("Read %s as %s", name, _in_words(understood))
    return Loaded(loaded.frame, understood, loaded.malformed)


def _in_words(understood: dict[str, Any]) -> str:
    form = [understood["format"]]
    if "separator" in understood:
        form += ["{encoding}, {separator}-separated".format(**understood)]
        form += ["a header" if understood["header"] else "no header"]
        skipped = ("title_lines", "comment_lines", "repeated_headers")
        form += [f"{what.replace('_', ' ')}: {understood[what]:,}" for what in skipped if understood[what]]
        form += [f"the size line {understood['size_line']!r}"] * bool(understood["size_line"])
    graph = "directed edges from {src!r} to {dst!r}"
    if "bipartite" in understood:
        graph = "actors {src!r} and items {dst!r}" + ", at the times {time!r}" * ("time" in understood)
    elif not understood["directed"]:
        graph = "undirected edges between {src!r} and {dst!r}"
    graph += ", weighted by {weight!r}" * ("weight" in understood) + ", where {where}" * bool(understood["where"])
    return f"{', '.join(form)}; {graph.format(**understood)}; {understood['id_type']} ids"
