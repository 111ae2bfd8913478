"""From the flags to the arguments of `read_edges` and of a public function. All is checked before Spark starts."""

from __future__ import annotations

import csv
from argparse import Namespace
from dataclasses import dataclass, fields
from typing import Any

from activecomm_spark._active.scan.options import Schedule
from activecomm_spark._active.step3_clustering.options import Clustering
from activecomm_spark._errors import InputError
from activecomm_spark._pipeline.settings import Detection, GraphOptions, Ranking
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._suspects.options import KnownOptions
from activecomm_spark._table.options import TwoSided

Arguments = dict[str, Any]


@dataclass(frozen=True)
class Job:
    reading: Arguments  # of `read_edges`
    asking: Arguments  # of the public function, but for those that are read from files


def checked_job(flags: Namespace) -> Job:
    if (flags.edges is None) == (flags.table is None):
        raise InputError("give the graph with either --edges PATH or --table NAME")
    _require("--output DIR", flags.output)
    if flags.bipartite and flags.undirected is False:
        raise InputError("a two-sided table has no direction; leave out --directed or --bipartite")
    identifiers = [column.strip() for row in csv.reader(getattr(flags, "identifiers", None) or ()) for column in row]
    if getattr(flags, "identifiers", None) is not None and not (identifiers and all(identifiers)):
        raise InputError("--identifiers has an empty name; give columns between commas, as in device,ip,card")

    columns = {"src": flags.src_col, "dst": flags.dst_col, "weight": flags.weight_col, "time": flags.time_col}
    reading = given(flags, ReadOptions) | columns | {"path": flags.edges, "identifiers": identifiers}
    if flags.undirected is not None and not (flags.bipartite or identifiers):
        reading["directed"] = not flags.undirected
    ReadOptions.of(**reading)

    # `read_edges` names each column for its role, and puts the identifiers after the actor.
    asking: Arguments = {role: role for role in ("weight", "time") if columns[role] is not None}
    asking |= given(flags, TwoSided) | {"scratch": flags.scratch}
    if kinds := getattr(flags, "kind", None):
        asking["kinds"] = dict(map(_column_and_kind, kinds))
    if identifiers:
        asking["identifiers"] = list(range(2, 2 + len(identifiers)))
    GraphOptions.of(**asking, bipartite=flags.bipartite).check_for(flags.command)
    return Job(reading, asking | _question(flags))


def _question(flags: Namespace) -> Arguments:
    """The command's own arguments. Each class that they will be given to checks them here."""
    if flags.command == "rings":
        limits = given(flags, RingOptions)
        suspects = given(flags, KnownOptions) if flags.known else {}  # or a seed in a shared config file is detect's
        RingOptions(**limits), KnownOptions(**suspects)
        return limits | suspects
    _require("--top-q Q", flags.top_q)
    top = given(flags, Ranking) | {"q": flags.top_q}
    ranking = Ranking(**top)
    if flags.command == "top":
        return top
    if flags.command == "scan":
        _require("--time-col C", flags.time_col)
        _require("--every SPAN", flags.every)
        Schedule(**(schedule := given(flags, Schedule)))
        return top | schedule
    clustering, detection = given(flags, Clustering), given(flags, Detection)
    Detection(ranking, clustering=Clustering(**clustering), **detection)
    return top | clustering | detection


def _column_and_kind(text: str) -> tuple[str, str]:
    column, _, kind = text.rpartition("=")
    if not column.strip():
        raise InputError(f"--kind is {text!r}; give a column and its kind, as in contact=email")
    return column.strip(), kind.strip()


def _require(flag: str, value: object) -> None:
    if value in (None, ""):
        raise InputError(f"{flag} is missing; give it as a flag or in the config file")


def given(flags: Namespace, options: type) -> Arguments:
    """The flags that were given, of those that have the name of a field of this dataclass."""
    values = {field.name: getattr(flags, field.name, None) for field in fields(options)}
    return {name: value for name, value in values.items() if value is not None}
