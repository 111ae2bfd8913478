"""The options of the command. One table serves the flags, the config file and --help."""

from __future__ import annotations

import argparse
import shlex
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

from activecomm_spark._cli import glue
from activecomm_spark._errors import InputError
from activecomm_spark._version import __version__


class Option(NamedTuple):
    name: str
    kind: type  # `list` is text that may be given several times
    value: str  # how --help shows it
    help: str


def _id_list(name: str, help: str) -> list[Option]:
    return [
        Option(name, list, "IDS_OR_FILE", help),
        Option(f"{name}-col", str, "C", "that file's column of ids"),
        Option(f"{name}-where", list, "SQL", "only that file's rows that meet this condition"),
    ]


_RUN = [
    Option("edges", str, "PATH", "a file, folder or glob at any URI: Parquet, a text edge list or a workbook"),
    Option("table", str, "NAME", "a catalog table, in place of --edges"),
    Option("output", str, "DIR", "the folder to write, at any URI"),
    Option("overwrite", bool, "", "replace an earlier output in DIR"),
    Option("accept", list, "KIND", "the input is meant as it stands, though it was refused for this kind of reason"),
    Option("scratch", str, "DIR", "a folder that all nodes reach, to use in place of a cache where Spark refuses one"),
    Option("verbose", bool, "", "show the log of the local Spark that the command starts"),
]
_RINGS = [
    Option("identifiers", list, "C,C", "link the accounts of --src-col by these columns, such as device,ip,card"),
    *_id_list("around", "find only the rings of these ids or items: between commas, or in a file"),
    Option("previous", str, "DIR", "an earlier output, whose rings pass on their case numbers"),
    Option("max-seeds", int, "N", "grow rings from N seeds, and two more for each member found (default: 100000)"),
    Option("max-members", int, "N", "keep the strongest rings, up to N members in all (default: 1000000)"),
    Option("max-edges", int, "N", "keep at most N rows of evidence (default: 2000000)"),
]
_SEED = Option("seed", int, "S", "the same seed gives the same result (default: 0)")
_KNOWN = [
    *_id_list("known", "ids confirmed as bad: rank the others as suspects, and order the rings"),
    *_id_list("cleared", "ids that were looked at and found harmless: no suspects, and their rings go last"),
    Option("max-suspects", int, "N", "list the best N suspects (default: 100000)"),
    _SEED,
]
_RANKING = [
    Option("top-q", int, "Q", "how many of the most active vertices to find"),
    Option("hops", int, "K", "count the edges within K steps of a vertex; 0 is the degree (default: 1)"),
]
_GRAPH = [
    Option("src-col", str, "C", "the column where edges start, or of the actors; by name or by position from 1"),
    Option("dst-col", str, "C", "the column where edges end, or of the items"),
    Option("undirected", bool, "", "count a->b and b->a as one edge (default: as the file says, else directed)"),
    Option("weight-col", str, "C", "add up this column in place of counting edges; rings only reports it"),
    Option("where", list, "SQL", "keep only the rows that meet this condition; may be repeated"),
    Option("derive", list, "NAME=SQL", "add or replace a column, as in 'handle=lower(handle)'; may be repeated"),
]
_TIME_UNIT = Option("time-unit", str, "UNIT", "s, ms, us or ns, for epoch times (default: by their size)")
_TWO_SIDED = [
    Option("bipartite", bool, "", "each row links an actor to an item, as a user to a product"),
    Option("min-shared", int, "N", "the fewest items to share (default: 2 for rings or with --within, else 3)"),
    Option("max-actors", int, "N", "leave out items with more (default: 100 to a million, by the search)"),
    Option("kind", list, "C=KIND", "compare a column's values as email, phone, ip, url, hex or exact"),
    Option("time-col", str, "C", "the column of times; rings shows them in the evidence of any input"),
    Option("within", str, "SPAN", "count an item only between rows this close in time, such as 60s, 10m, 2h or 1d"),
    _TIME_UNIT,
]
_INPUT = [
    Option("format", str, "NAME", "a Spark data source, such as orc, json or delta (default: by content)"),
    Option("sep", str, "S", "the separator of a text file"),
    Option("header", bool, "", "whether the first row names the columns"),
    Option("comment", str, "S", "what comment lines start with"),
    Option("size-line", bool, "", "whether the first row gives the graph's size"),
    Option("encoding", str, "NAME", "the encoding of a text file"),
    Option("decimal", str, "MARK", "the decimal mark of the weights, . or ,; the other separates thousands"),
    Option("skip-malformed", bool, "", "skip and count malformed rows in place of stopping"),
    Option("vertices", str, "PATH", "a table or index file with the vertices' names"),
    Option("vertex-id-col", str, "C", "its column of ids"),
    Option("vertex-name-col", str, "C", "its column of names"),
]
_COMMUNITIES = [
    Option("n-clusters", int, "N", "the number of communities (default: read from the data)"),
    _SEED,
    Option("similarity", str, "NAME", "jaccard (default), cosine or overlap"),
    Option("similarity-hops", int, "K", "the radius of the neighbourhoods compared (default: 1)"),
    Option("method", str, "NAME", "modularity (default), or spectral, the paper's, which --gamma implies"),
    Option("gamma", float, "G", "the RBF kernel's coefficient, for --method spectral (default: read from the data)"),
    Option("drop-outliers", bool, "", "set aside vertices that share no neighbour with the rest, and refill to Q"),
]
_PERIODS = [
    Option("time-col", str, "C", "the column of times"),
    Option("every", str, "SPAN", "the length of a period, such as 10m, 1h or 7d"),
    Option(
        "start", str, "TIME", "the first period's start, as 2024-05-13T06:00+02:00 (default: a round moment in UTC)"
    ),
    Option("history", int, "N", "measure each period against the N before it (default: 20)"),
    _TIME_UNIT,
]
OPTIONS = [*_RUN, *_RINGS, *_KNOWN, *_RANKING, *_COMMUNITIES, *_PERIODS, *_GRAPH, *_TWO_SIDED, *_INPUT]

# What each command that reads a graph does, and the options that not all have.
_COMMANDS = {
    "rings": (
        "find the sets that are linked far beyond chance",
        {"the rings": _RINGS, "known and cleared ids": _KNOWN},
    ),
    "detect": ("find the top Q vertices and cluster them", {"the top Q": _RANKING, "the communities": _COMMUNITIES}),
    "top": ("find the top Q vertices only, for a Q too large to cluster", {"the top Q": _RANKING}),
    "scan": ("find who became active, and when", {"the top Q of each period": _RANKING, "the periods": _PERIODS}),
}


_INPUTS = ("edges", "table", "vertices", "previous")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


class _Once(argparse.Action):
    """With other flags the last one counts. But whoever gives two inputs or columns may expect both to be used."""

    def __call__(self, parser: Any, flags: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        if (earlier := getattr(flags, self.dest)) not in (None, value):
            remedies = {
                "edges": f"to read both, give a glob: --edges {shlex.quote(_glob_of(str(earlier), value))}",
                "dst_col": f"to link actors by both, pass --identifiers {shlex.quote(f'{earlier},{value}')}",
            }
            remedy = remedies.get(self.dest, "give it once")
            raise InputError(f"{flag} is given as both {earlier!r} and {value!r}; {remedy}")
        setattr(flags, self.dest, value)


def _glob_of(*paths: str) -> str:
    folder = "".join(paths[0].rpartition("/")[:2])
    start = folder if all(path.startswith(folder) for path in paths) else ""
    return start + "{" + ",".join(path.removeprefix(start) for path in paths) + "}"


def parse_flags(arguments: Sequence[str] | None) -> argparse.Namespace:
    """An option that is not given is None, so that a config file can fill it."""
    # No abbreviations: a later flag would make one ambiguous and break somebody's job.
    parser = _Parser("activecomm", description="Find rings and active communities in a graph.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    for name, (text, own) in _COMMANDS.items():
        each = command(name, text)
        needed = {"rings": "", "scan": " --top-q Q --time-col C --every SPAN"}.get(name, " --top-q Q")
        each.usage = f"%(prog)s (--edges PATH | --table NAME) --output DIR{needed} [options]"
        each.add_argument("--config", metavar="FILE", help="a TOML file of these options; flags override it")
        common = {"the graph": _GRAPH, "a two-sided table": _TWO_SIDED, "the input, where it is not recognised": _INPUT}
        if name == "scan":
            del common["a two-sided table"]
            each.set_defaults(bipartite=None)  # so that a config file's is refused, and not passed over
        for title, options in ({"the run": _RUN} | own | common).items():
            _add(each, title, options)

    compare = command("compare", "tell what is new between two outputs of rings, or of detect")
    compare.add_argument("old", metavar="OLD")
    compare.add_argument("new", metavar="NEW")
    compare.add_argument("--json", action="store_true", help="print every change as JSON")

    export = command("export", "write an output's rings or communities for Gephi, Cytoscape, Neo4j or Excel")
    export.add_argument("folder", metavar="DIR")
    export.add_argument("--to", required=True, metavar="FILE", help="a name that ends in .graphml or .csv")
    export.add_argument(
        "--ring", "--community", type=_numbers, action="extend", metavar="N", help="such as 0 or 0,4,7 (default: all)"
    )
    export.add_argument("--suspects", action="store_true", help="write the suspects, as CSV, in place of the rings")
    export.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")

    arguments = sys.argv[1:] if arguments is None else arguments
    if not glue.started_by_glue(arguments):
        return parser.parse_args(arguments)
    flags, unknown = parser.parse_known_args(arguments)
    switches = [f"--{no}{option.name}" for option in OPTIONS if option.kind is bool for no in ("", "no-")]
    ours = ["--config", "--directed", *(f"--{option.name}" for option in OPTIONS)]
    glue.pass_over(unknown, arguments, ours, ["--directed", *switches])
    return flags


def _numbers(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or numbers between commas") from None


def _add(parser: argparse.ArgumentParser, title: str, options: list[Option]) -> None:
    group = parser.add_argument_group(title)
    for name, kind, value, text in options:
        if name == "undirected":
            group.add_argument("--undirected", action="store_true", default=None, help=text)
            group.add_argument("--directed", action="store_false", default=None, dest=name, help="the opposite")
        elif kind is bool:
            group.add_argument(f"--{name}", action=argparse.BooleanOptionalAction, help=text)
        elif kind is list:
            group.add_argument(f"--{name}", action="append", metavar=value, help=text)
        else:
            action = _Once if name.endswith("-col") or name in _INPUTS else "store"
            group.add_argument(f"--{name}", action=action, type=kind, metavar=value, help=text)
