"""Run the paper's experiments, and score the default clustering against known groups."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

ROOT = Path(__file__).parents[2]
PARTS = ("paper", "counts", "members", "trimming")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="scripts/reproduce", description=__doc__)
    parser.add_argument(
        "--only",
        choices=PARTS,
        help="paper: ROC and ARI on the block model; counts: the default clustering beside Leiden; "
        "members: planted farms, completed; "
        "trimming: time and vertices computed against Q, through Spark (default: all)",
    )
    parser.add_argument("--runs", type=_positive, default=4000, help="graphs for `paper` (default: 4000)")
    parser.add_argument("--edges", help="a Parquet graph for `trimming` (default: a generated R-MAT graph)")
    parser.add_argument("--scale", type=_positive, default=18, help="that R-MAT graph's scale (default: 18)")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("ACTIVECOMM_DATA", ROOT.parent / "shared"),
        help="for `counts` and `members`, the folder whose graphs/ holds the public graphs (default: $ACTIVECOMM_DATA)",
    )
    parser.add_argument(
        "--output", type=Path, default=ROOT / "docs" / "images", help="for the plots (default: docs/images)"
    )
    options = parser.parse_args(arguments)

    # Each part imports its own libraries, so that one runs without those of the others.
    if options.only in (None, "paper"):
        from experiments import monte_carlo

        monte_carlo.run(options.runs, options.output)
    if options.only in (None, "counts"):
        from experiments import counts

        counts.run(options.data)
    if options.only in (None, "members"):
        from experiments import members

        members.run(options.data)
    if options.only in (None, "trimming"):
        from experiments import trimming

        trimming.run(options.edges, options.scale, options.output)


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


if __name__ == "__main__":
    main()
