"""The one search for rings: candidates, overlaps, recount, score and cut, evidence, tables."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from functools import partial
from typing import TypeVar

import numpy as np
import pyarrow as pa

from activecomm_spark._rings.found import Around, FoundRings, ring_table
from activecomm_spark._rings.overlaps import resolve
from activecomm_spark._rings.source import Candidates, Network, Search, Source, Tally, Verdict, renumbered
from activecomm_spark._run.ring_stats import RingStats

log = logging.getLogger("activecomm_spark")

S = TypeVar("S", bound=Source)

_SEEDS_EARNED = 2  # by each member: one for itself, and one so that the passes grow geometrically
_WORTH_A_PASS = 1.5  # times the seeds of the pass before

_MEMBERS = [("ring", "ascending"), ("ties", "descending"), ("degree", "ascending"), ("id", "ascending")]
_ITEMS = [("ring", "ascending"), ("members", "descending"), ("actors", "ascending"), ("item", "ascending")]


def search_rings(network: Network[S], sources: Sequence[S], search: Search, around: Around | None) -> FoundRings:
    """The sets of an earlier source claim their members first."""
    offers, claimed = _claimed(sources, search)
    with search.stopwatch("evidence"):
        judged = [(network.empty_tally(), Verdict(np.zeros(0), np.zeros(0)))]
        for source, members in zip(sources, claimed, strict=True):
            if members is not None and (tally := network.recount(members, source)).count:
                judged.append((tally, source.judge(tally)))
        tally, verdict, left_out = _ranked(judged, around, search.limits.max_members)
        evidence_for = partial(network.evidence, tally, search.limits.max_edges)
        evidence = evidence_for(np.arange(tally.count))

    more = any(offer.more for offer in offers)
    counted_all = not more and "max_members" not in search.reached
    if left_out:
        search.reached.add("max_members")
    elif more:
        search.reached.add("max_seeds")
    if not evidence.whole:
        search.reached.add("max_edges")

    log.info(f"Found {tally.count:,} rings with {len(tally.members):,} members")
    stats = RingStats(
        seeds=sum(offer.seeds for offer in offers),
        rounds=sum(offer.rounds for offer in offers),
        limits=search.limits.explain(search.reached, left_out, counted_all=counted_all),
        left_out=left_out,
        around=None if around is None else around.outcomes(tally),
        why_none=None if tally.count else _why_none(offers[-1], search),
        notes=[note for offer in offers for note in offer.notes],
    )
    members = tally.members.select(["ring", "id", "ties", "degree"])
    edges_for = None if evidence.whole else lambda order: evidence_for(order).edges
    return FoundRings(ring_table(tally, verdict, evidence), members, evidence.edges, stats, tally.items, edges_for)


def _claimed(sources: Sequence[Source], search: Search) -> tuple[list[Candidates], list[pa.Table | None]]:
    """Each source's candidates, and the members that they have won.

    Every member of a ring may be a seed, so many rings, or a large one, use the seeds up. Members therefore earn more.
    """
    seeds = int(search.limits.max_seeds)
    offers = [source.candidates(seeds) for source in sources]
    while True:
        with search.stopwatch("overlaps"):
            claimed = resolve(offers, search)
        used = sum(len(rows) * offer.seeds_per_member for offer, rows in zip(offers, claimed, strict=True) if rows)
        earned = int(search.limits.max_seeds) + _SEEDS_EARNED * min(int(used), int(search.limits.max_members))
        if earned < _WORTH_A_PASS * seeds or not any(offer.more for offer in offers):
            return offers, claimed
        seeds = earned
        log.info(f"The weakest seeds still give rings, so the search goes on to {seeds:,} seeds")
        asked = zip(sources, offers, claimed, strict=True)
        offers = [source.candidates(seeds, won) if offer.more else offer for source, offer, won in asked]


def _why_none(offer: Candidates, search: Search) -> str:
    if "max_members" in search.reached:
        return "A set was too large to be held, and no other is beyond chance. Raise --max-members (max_members=)."
    if search.near is None:
        return offer.why_none
    if not len(search.near):
        return "None of the ids asked about is in the input. Check how they are spelled, and which columns were read."
    return (
        "The ids asked about are in no set that is beyond chance. Leave out --around (around=) to see all rings, "
        "or give the ids as --known (known=) to rank those that resemble them."
    )


def _ranked(judged: list[tuple[Tally, Verdict]], around: Around | None, max_members: int) -> tuple[Tally, Verdict, int]:
    """The strongest sets above the cut that fit, with the rows in the order of the output; and how many do not fit."""
    tallies, verdicts = zip(*judged, strict=True)
    firsts = np.cumsum([0, *(tally.count for tally in tallies)])

    def joined(tables: list[pa.Table], order: list[tuple[str, str]]) -> pa.Table:
        parts = (
            rows.set_column(0, "ring", [rows["ring"].to_numpy() + first]).select(tables[0].column_names)
            for rows, first in zip(tables, firsts, strict=False)
        )
        return pa.concat_tables(part.cast(tables[0].schema) for part in parts).sort_by(order)

    items = None if tallies[0].items is None else joined([tally.items for tally in tallies], _ITEMS)
    tally = Tally(joined([tally.members for tally in tallies], _MEMBERS), items)
    score, expected = map(np.concatenate, zip(*verdicts, strict=True))
    rings = np.flatnonzero(score > 0)
    if around is not None:
        rings = rings[np.isin(rings, around.rings(tally))]
    rings = rings[np.argsort(-score[rings], kind="stable")]
    fits = np.cumsum(tally.size[rings]) <= max_members
    rings = rings[fits]
    ranked = Tally(renumbered(tally.members, rings), None if items is None else renumbered(items, rings))
    return ranked, Verdict(score[rings], expected[rings]), int(np.count_nonzero(~fits))
