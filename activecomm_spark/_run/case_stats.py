"""What run.json says of the cases, in a run that was given a previous one."""

from __future__ import annotations

from typing import TypedDict


class _Unchecked(TypedDict, total=False):
    unchecked: list[int]  # the earlier cases that `around` or a limit kept from view; `remembered` has their members


class CaseStats(_Unchecked):
    day: int  # this run's place in the chain of runs; the first, which has no `cases`, is day 1
    next: int  # the lowest number that no run of the chain has used
    previous: str  # the previous run's command; only one of rings has cases to hand on
    counts: dict[str, int]  # of each status, `gone` among them
    gone: list[int]  # the previous run's cases that no ring carries on
