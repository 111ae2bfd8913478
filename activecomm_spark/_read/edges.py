"""Reading an edge list, whatever its form."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._read.columns import by_position, select_roles, with_ends_as_text, with_usual_spelling
from activecomm_spark._read.failures import reading
from activecomm_spark._read.marks import (
    IN_ARRAY,
    READ_FROM,
    Ends,
    Reading,
    columns_read,
    declare,
    declares_undirected,
    readings,
)
from activecomm_spark._read.options import IDENTIFIER, ReadOptions
from activecomm_spark._read.profiles import Profile
from activecomm_spark._read.roles import Roles, choose_columns
from activecomm_spark._read.sql import (
    filter_rows,
    mentions,
    require_evaluable,
    require_used,
    with_derived,
    without_secrets,
)
from activecomm_spark._read.stored import Rows, Stored, Uses
from activecomm_spark._read.tables import open_input, require_applicable
from activecomm_spark._read.text.declarations import has_ends_first
from activecomm_spark._read.text.table import TextTable
from activecomm_spark._secrets import redacted
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._spark.versions import check_driver

log = logging.getLogger("activecomm_spark")


def read_edges(
    spark: SparkSession,
    path: str | os.PathLike[str] | None = None,
    *,
    table: str | None = None,
    format: str | None = None,
    where: str | Sequence[str] | None = None,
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
    identifiers: Sequence[str | int] | None = None,
    derive: str | Sequence[str] | None = None,
    accept: str | Sequence[str] | None = None,
) -> DataFrame:
    """Read edges from Parquet, delimited text, a workbook, a catalog table or any other Spark source.

    What is left at None is recognised from the data, by the rules in docs/input.md, and one log line says how.

    Parameters
    ----------
    path : a file, folder or glob, at any URI that Spark reaches.
    table : a catalog table or view, in place of `path`.
    format : a Spark source such as "orc" or "delta", or "text".
    where : a SQL condition on the source's columns, or several that must all hold.
    src, dst, weight, time : columns, by name or by position from 1.
    directed : overrides what a file declares.
    sep, header, comment, size_line, encoding, decimal : for text, as the flags of these names.
    skip_malformed : drop malformed rows of text or JSON, with a warning.
    bipartite : `src` holds actors and `dst` items, each with ids of its own.
    identifiers : in place of `dst`, columns to return as text under their own names. Name them again to `find_rings`.
    derive : columns to add or replace first, each as "NAME=SQL".
    accept : kinds of input with two readings that are meant as they stand, as a refusal names them.

    Returns
    -------
    A DataFrame with `src`, `dst`, and `weight` and `time` if chosen. It keeps loops, repeats and null ends.
    An empty id is null, and an array gives a row for each element. A hex address is in lower case, but for an item.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("pay.csv").write_text("payer,payee\\nAnn,BOB\\n")
    >>> read_edges(spark, Path("pay.csv").absolute(), derive="payee=lower(payee)").collect()
    [Row(src='Ann', dst='bob')]
    """
    given = {name: value for name, value in locals().items() if name != "spark"}
    options = ReadOptions.of(**given | {"path": os.fspath(path) if isinstance(path, os.PathLike) else path})
    if bool(options.path) == bool(table):
        raise InputError("give the edges either as a path (--edges) or as a table (--table)")
    if table and format:
        raise InputError("a catalog table knows its own format; leave out --format")

    check_driver()
    stopwatch = Stopwatch(spark)
    with stopwatch("read"), reading(table or str(path)):
        rows = _read(open_input(spark, options), options)
    stats = _stats(rows, options)
    log.info("Read %s as %s", stats.get("table") or stats["path"], _in_words(stats))

    columns = columns_read(rows.frame)
    edges = rows.frame.toDF(*(name if role.startswith(IDENTIFIER) else role for role, name in columns.items()))
    ends = Ends.DIRECTED if directed else Ends.FOUND if None in (src, dst) else Ends.NAMED
    readings[edges] = Reading(stats, rows.malformed, ends, options.accept, stopwatch.seconds["read"])
    return edges


def _read(stored: Stored, options: ReadOptions) -> Rows:
    require_applicable(stored, options)
    if isinstance(stored, TextTable) and has_ends_first(stored.layout.comments) and not options.identifiers:
        options = replace(options, src=options.src or 1, dst=options.dst or 2)
    own = set(map(str.casefold, stored.names))
    added = {name.casefold(): name for name, _ in options.derived if name.casefold() not in own}
    names = [*stored.names, *added.values()]
    roles = choose_columns(names, options, cache(partial(_profiles, stored, options)), ordered=stored.format != "json")
    require_used(options, [names[at] for at in roles.values()])

    rows = stored.rows(_uses(roles, names, options))
    if options.two_sided or options.directed is not None:
        undirected = options.directed is not None and not options.directed
    elif isinstance(stored, TextTable):
        undirected = stored.is_undirected(rows.frame)
    else:
        undirected = declares_undirected(rows.frame)

    frame = _as_named_here(with_derived(rows.frame, options), names)
    frame = filter_rows(_with_roles_as_names(frame, roles, options), options)
    require_evaluable(frame, options)
    if stored.format in ("text", "workbook", "json") and not options.two_sided:
        frame = with_ends_as_text(frame, roles)
    edges = with_usual_spelling(select_roles(frame, roles, options.two_sided))
    return rows._replace(frame=declare(edges, undirected=undirected))


def _profiles(stored: Stored, options: ReadOptions) -> list[Profile]:
    """The values of a column that --derive replaces can veto nothing."""
    replaced = {name.casefold() for name, _ in options.derived}
    return [Profile(it.name, []) if it.name.casefold() in replaced else it for it in stored.profiles()]


def _uses(roles: Roles, names: Sequence[str], options: ReadOptions) -> Uses:
    """A column that --derive replaces is read as that expression needs it."""
    derived = {name.casefold() for name, _ in options.derived}
    own = {role: at for role, at in roles.items() if names[at].casefold() not in derived}
    ends = ("src",) if options.two_sided else ("src", "dst")
    ids = tuple(own.pop(end) for end in ends if end in own)
    weights, texts = ([own.pop(role)] if role in own else [] for role in ("weight", "time"))
    return Uses([ids] if ids else [], list(own.values()), weights, texts)


def _as_named_here(frame: DataFrame, names: Sequence[str]) -> DataFrame:
    """A replaced column keeps its name, and rows that were read and stored before lose their earlier names."""
    if not any(READ_FROM in field.metadata for field in frame.schema.fields):
        return frame if frame.columns == names else frame.toDF(*names)
    renamed, columns = by_position(frame)
    return renamed.select(*(it.alias(name, metadata={}) for it, name in zip(columns, names, strict=True)))


def _with_roles_as_names(frame: DataFrame, roles: Roles, options: ReadOptions) -> DataFrame:
    """--where may also say src, dst and weight, where the input has no such names."""
    taken = set(map(str.casefold, frame.columns))
    aliases = [
        it for it in ("src", "dst", "weight") if it in roles and it not in taken and mentions(options.condition, it)
    ]
    if not aliases:
        return frame
    renamed, columns = by_position(frame)
    return renamed.select(*columns, *(columns[roles[role]] for role in aliases)).toDF(*frame.columns, *aliases)


def _stats(rows: Rows, options: ReadOptions) -> dict[str, Any]:
    """`input` in run.json."""
    frame, columns = rows.frame, columns_read(rows.frame)
    identifiers = [columns.pop(role) for role in list(columns) if role.startswith(IDENTIFIER)]
    source = {"table": options.table} if options.table else {"path": redacted(str(options.path))}
    stats = {**source, **rows.stats, **columns}
    stats["where"] = without_secrets(options.condition) or None
    stats |= {"id_type": dict(frame.dtypes)["src"], "directed": not declares_undirected(frame)}
    if arrays := [columns_read(frame)[field.name] for field in frame.schema.fields if field.metadata[IN_ARRAY]]:
        stats["arrays"] = arrays
    if options.derive:
        stats["derive"] = [f"{name}={without_secrets(sql, always=True)}" for name, sql in options.derived]
    if identifiers:
        stats["identifiers"] = identifiers
    elif options.bipartite:
        stats |= {"bipartite": True, "item_type": dict(frame.dtypes)["dst"]}
    return stats


def _in_words(stats: dict[str, Any]) -> str:
    form = [stats["format"]]
    if "version" in stats:
        form.append(f"version {stats['version']}")
    if "separator" in stats:
        form += [stats["encoding"], f"{stats['separator']}-separated", "a header" if stats["header"] else "no header"]
        skipped = ("title_lines", "comment_lines", "repeated_headers")
        form += [f"{what.replace('_', ' ')}: {stats[what]:,}" for what in skipped if stats[what]]
    if stats.get("size_line"):
        form.append(f"the size line {stats['size_line']!r}")

    if "identifiers" in stats:
        graph = ["actors {src!r} and the identifiers {identifiers}"]
    elif "bipartite" in stats:
        graph = ["actors {src!r} and items {dst!r}"]
    elif stats["directed"]:
        graph = ["directed edges from {src!r} to {dst!r}"]
    else:
        graph = ["undirected edges between {src!r} and {dst!r}"]
    phrases = {"time": "at the times {time!r}", "weight": "weighted by {weight!r}", "where": "where {where}"}
    graph += [phrase for key, phrase in phrases.items() if stats.get(key)]
    return f"{', '.join(form)}; {', '.join(graph).format(**stats)}; {stats['id_type']} ids"
