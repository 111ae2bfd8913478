"""Print, as Markdown, how well rings and suspects are found. The exit status is 1 if a figure misses its bound."""

from __future__ import annotations

import argparse
import logging
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from activecomm_spark._cli.session import spark_session
from evaluation.features import features
from evaluation.floors import FLOORS
from evaluation.forward import forward
from evaluation.labelled import labelled
from evaluation.suspects import random_ids, suspects
from evaluation.trials import Trials

COMPARISONS = [labelled, suspects, random_ids, forward, features]  # each yields the lines of a table of its own
PARTS = {part.__name__: part for part in (*FLOORS, *COMPARISONS)}
DATA = os.environ.get("ACTIVECOMM_DATA", Path(__file__).parents[3] / "shared")


def main() -> int:
    flags = _parser().parse_args()
    parts = [PARTS[name] for name in flags.parts or PARTS]
    logging.getLogger("activecomm_spark").setLevel(logging.ERROR)
    missed = False
    with spark_session(verbose=False) as spark, TemporaryDirectory() as scratch:
        trials = Trials(spark, flags.data, Path(scratch), flags.seeds, flags.tables)
        if floors := [part for part in parts if part in FLOORS]:
            print("| figure | value | bound |\n|---|--:|---|")
        for figure in (figure for part in floors for figure in part(trials)):
            print(figure.row(), flush=True)
            missed |= figure.missed
        for part in (part for part in parts if part in COMPARISONS):
            print()
            for line in part(trials):
                print(line, flush=True)
    return int(missed)


def _parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<13}{(part.__doc__ or '').splitlines()[0]}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        "scripts/evaluate",
        description=__doc__,
        epilog=f"parts:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, metavar="PART", help="the parts to run (default: all)")
    parser.add_argument("--tables", nargs="+", default=(), metavar="NAME", help="in the parts that take several")
    parser.add_argument("--seeds", type=int, default=1, help="trials of whatever is random (default: 1)")
    parser.add_argument(
        "--data", type=Path, default=DATA, help="holds graphs/ and labelled/ (default: $ACTIVECOMM_DATA)"
    )
    return parser


if __name__ == "__main__":
    sys.exit(main())
