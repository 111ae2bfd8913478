"""What run.json says of the cases, in a run that was given a previous one."""

from __future__ import annotations

from typing import TypedDict

from activecomm_spark._run.known_stats import RunningTotal


class _Optional(TypedDict, total=False):
    unchecked: list[int]  # the earlier cases that `around` or a limit kept from view
    previous_run: str | None  # the previous record's `run`
    remembered: int  # the cases in that table
    former_suspects: int  # the rows of that table
    forward_total: RunningTotal  # handed on by a run that has no `known.forward` to hold it


class CaseStats(_Optional):
    day: int  # this run's place in the chain of runs; the first, which has no `cases`, is day 1
    next: int  # the lowest number that no run of the chain has used
    previous: str  # the previous run's command; only one of rings has cases to hand on
    counts: dict[str, int]  # of each status, `gone` among them
    gone: list[int]  # the previous run's cases that no ring carries on
