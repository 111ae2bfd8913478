"""The options of the command. One table serves the flags, the config file and --help."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from activecomm_spark._errors import InputError
from activecomm_spark._version import __version__


class Option(NamedTuple):
    name: str
    kind: type
    value: str  # how --help shows it
    help: str


_RUN = [
    Option("edges", str, "PATH", "a file, folder or glob at any URI: Parquet, or a text edge list"),
    Option("table", str, "NAME", "a catalog table, in place of --edges"),
    Option("output", str, "DIR", "the folder to write, at any URI"),
    Option("top-q", int, "Q", "how many of the most active vertices to find"),
    Option("overwrite", bool, "", "replace an earlier output in DIR"),
    Option("verbose", bool, "", "show the log of the local Spark that the command starts"),
]
_STATISTIC = [
    Option("hops", int, "K", "count the edges within K steps of a vertex; 0 is the degree (default: 1)"),
    Option("undirected", bool, "", "count a->b and b->a as one edge (default: as the file says, else directed)"),
    Option("weight-col", str, "C", "add up this column in place of counting edges"),
]
_INPUT = [
    Option("src-col", str, "C", "the column where edges start, by name or by position from 1"),
    Option("dst-col", str, "C", "the column where edges end"),
    Option("where", str, "SQL", "keep only the rows that meet this condition"),
    Option("format", str, "NAME", "a Spark data source, such as orc, json or delta (default: by content)"),
    Option("sep", str, "S", "the separator of a text file"),
    Option("header", bool, "", "whether the first row names the columns"),
    Option("comment", str, "S", "what comment lines start with"),
    Option("size-line", bool, "", "whether the first row gives the graph's size"),
    Option("encoding", str, "NAME", "the encoding of a text file"),
    Option("skip-malformed", bool, "", "skip and count malformed rows in place of stopping"),
    Option("vertices", str, "PATH", "a table or index file with the vertices' names"),
    Option("vertex-id-col", str, "C", "its column of ids"),
    Option("vertex-name-col", str, "C", "its column of names"),
]
_COMMUNITIES = [
    Option("n-clusters", int, "N", "the number of communities (default: read from the spectrum)"),
    Option("seed", int, "S", "the same seed gives the same communities (default: 0)"),
    Option("similarity", str, "NAME", "jaccard (default), cosine or overlap"),
    Option("similarity-hops", int, "K", "the radius of the neighbourhoods compared (default: 1)"),
    Option("gamma", float, "G", "the RBF kernel's coefficient (default: read from the data)"),
    Option("drop-outliers", bool, "", "set aside vertices tied to no other top vertex, and refill to Q"),
]
OPTIONS = [*_RUN, *_STATISTIC, *_INPUT, *_COMMUNITIES]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parse_flags(arguments: Sequence[str] | None) -> argparse.Namespace:
    """An option that is not given is None, so that a config file can fill it."""
    # No abbreviations: a later flag would make one ambiguous and break somebody's job.
    parser = _Parser("activecomm", description="Find the most active communities in a graph.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    detect = command("detect", "find the top Q vertices and cluster them")
    top = command("top", "find the top Q vertices only, for a Q too large to cluster")
    for each in detect, top:
        each.usage = "%(prog)s (--edges PATH | --table NAME) --output DIR --top-q Q [options]"
        each.add_argument("--config", metavar="FILE", help="a TOML file of these options; flags override it")
        _add(each, "the run", _RUN)
        _add(each, "the statistic", _STATISTIC)
        _add(each, "the input, where it is not recognised", _INPUT)
    _add(detect, "the communities", _COMMUNITIES)

    compare = command("compare", "tell what is new between two outputs of detect")
    compare.add_argument("old", metavar="OLD")
    compare.add_argument("new", metavar="NEW")
    compare.add_argument("--json", action="store_true", help="print every community and vertex as JSON")
    return parser.parse_args(arguments)


def _add(parser: argparse.ArgumentParser, title: str, options: list[Option]) -> None:
    group = parser.add_argument_group(title)
    for name, kind, value, text in options:
        if name == "undirected":
            group.add_argument("--undirected", action="store_true", default=None, help=text)
            group.add_argument("--directed", action="store_false", default=None, dest=name, help="the opposite")
        elif kind is bool:
            group.add_argument(f"--{name}", action=argparse.BooleanOptionalAction, help=text)
        else:
            group.add_argument(f"--{name}", type=kind, metavar=value, help=text)
