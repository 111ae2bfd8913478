"""From known ids to suspects: describe every vertex, learn from a sample, check, and keep the best."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy.special import expit

from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._rings.found import FoundRings
from activecomm_spark._run.known_stats import KnownStats
from activecomm_spark._search.kernels.best import Best
from activecomm_spark._spark.engine import Messages
from activecomm_spark._spark.messages import Message
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._suspects import ties
from activecomm_spark._suspects.check import check, is_informative, message
from activecomm_spark._suspects.coincidences import without_coincidences
from activecomm_spark._suspects.fit import learn
from activecomm_spark._suspects.kernels.evidence import has_evidence
from activecomm_spark._suspects.kernels.features import ALL_FOLDS, Describer
from activecomm_spark._suspects.kernels.model import Model
from activecomm_spark._suspects.kernels.sampling import sampled
from activecomm_spark._suspects.marks import Marked, mark
from activecomm_spark._suspects.nearest import nearest_known
from activecomm_spark._suspects.options import Known
from activecomm_spark._suspects.reasons import Listed, suspect_table
from activecomm_spark._suspects.ring_order import bad_shares, flagged, reading_order, reordered
from activecomm_spark._suspects.sharing import count_sharing
from activecomm_spark._suspects.walk import describe
from activecomm_spark._table.table import Table
from activecomm_spark._table.vertices import Naming

log = logging.getLogger("activecomm_spark")

SAMPLED_KNOWN, SAMPLED_OTHERS = 10_000, 30_000
_MERGED_AT_ONCE = 16  # groups' lists


class Ranked(NamedTuple):
    found: FoundRings
    suspects: pa.Table
    stats: KnownStats


class SuspectRanking(NamedTuple):
    found: FoundRings
    listed: Listed
    stats: KnownStats
    marked: Marked


class _Scored(NamedTuple):
    best: Best
    rings: np.ndarray  # of the members that are neither known nor cleared
    scores: np.ndarray

    def merge(self, other: _Scored) -> _Scored:
        rings, scores = np.append(self.rings, other.rings), np.append(self.scores, other.scores)
        return _Scored(self.best.merge(other.best), rings, scores)


def suspects_in_graph(graph: Graph, found: FoundRings, known: Known, stopwatch: Stopwatch) -> Ranked:
    with stopwatch("suspects"):
        found, listed, stats, marked = rank(graph, None, found, known)
        leads = nearest_known(graph, marked.marks, listed.places)
        nearest = ties.nearest_column(len(listed.places), leads, ties.of_graph(leads, graph.spec.directed), marked)
        return Ranked(found, suspect_table(listed, nearest, None), stats)


def suspects_in_table(
    table: Table, whole: tuple[Graph, Naming], found: FoundRings, known: Known, stopwatch: Stopwatch
) -> Ranked:
    """`whole` is what `open_whole` gives."""
    graph, naming = whole
    with stopwatch("suspects"):
        found, listed, stats, marked = rank(graph, naming, found, known)
        leads = nearest_known(graph, marked.marks, listed.places)
        nearest = ties.nearest_column(len(listed.places), leads, ties.of_table(leads, naming, table.labels), marked)
        sharing = count_sharing(table, listed.places["id"].combine_chunks(), marked.present)
        suspects = without_coincidences(suspect_table(listed, nearest, sharing), table, marked.present)
        return Ranked(found, suspects, {**stats, "suspects": len(suspects)})


@contextmanager
def open_whole(table: Table) -> Iterator[tuple[Graph, Naming]]:
    """The table's graph with every item, however popular, and whatever the times."""
    naming = replace(table.naming, window=None)
    edges = naming.edges(table.rows.select("actor", "item").dropna())
    with open_graph(edges, False, Stopwatch(edges.sparkSession), table.caches.scratch) as graph:
        yield graph, naming


def rank(graph: Graph, naming: Naming | None, found: FoundRings, known: Known) -> SuspectRanking:
    """All but the reasons. In a table's graph, `naming` tells the actors from the items."""
    marked = mark(graph, naming, found, known)
    describer, present = marked.describer, len(marked.present)
    with graph.querying():
        places = graph.loop.cache(describe(graph, naming, marked.marks, known.options.seed))
        sample = _sample(graph, places, present, describer.vertices - present)
        model, checked = learn(describer, sample, ALL_FOLDS), check(describer, sample)
        trusted = model.landmarks is not None and is_informative(checked)
        scored = _score(graph, places, describer, model, trusted, int(known.options.max_suspects))

    found, best = flagged(found, "known", marked.present), scored.best.table
    chances = expit(scored.scores + np.log(present / describer.vertices))
    order = reading_order(found, bad_shares(found, scored.rings, chances))
    stats = KnownStats(
        given=known.given,
        present=present,
        absent=known.given - present,
        absent_examples=marked.absent_examples,
        candidates=describer.vertices - present - marked.cleared,
        suspects=len(best),
        rule="fixed" if model.landmarks is None else "fitted",
        check=checked,
        informative=is_informative(checked),
        message=message(checked, present),
    )
    log.info(f"Ranked {stats['candidates']:,} ids by {present:,} known ones")
    with graph.querying():
        found = reordered(found, order)
    return SuspectRanking(found, Listed(best, describer, model, np.argsort(order)), stats, marked)


def _sample(graph: Graph, places: Messages[pa.Table], known: int, others: int) -> pa.Table:
    """In random order."""
    shares = SAMPLED_KNOWN / known, SAMPLED_OTHERS / max(others, 1)

    def draw(_: int, part: pa.Table) -> Iterator[Message[pa.Table]]:
        share = np.where(part["known_fold"].to_numpy() >= 0, *shares)
        yield Message(0, part.filter(sampled(part["random_key"].to_numpy(), share)))

    sample = pa.concat_tables(graph.loop.collect(graph.loop.map(draw, places)))
    return sample.sort_by([("random_key", "ascending"), ("id", "ascending")])


def _score(
    graph: Graph, places: Messages[pa.Table], describer: Describer, model: Model, trusted: bool, count: int
) -> _Scored:
    def score(group: int, part: pa.Table) -> Iterator[Message[_Scored]]:
        part = part.filter((part["known_fold"].to_numpy() < 0) & ~part["cleared"].to_numpy())
        scores, rings = model.score(describer.features(part, ALL_FOLDS)), part["ring"].to_numpy()
        suspects = part.append_column("value", [scores]).filter(has_evidence(part, scores, describer, model, trusted))
        best = Best.of(suspects, count)
        yield Message(group // _MERGED_AT_ONCE, _Scored(best, rings[rings >= 0], scores[rings >= 0]))

    def merge(_: int, parts: Iterable[_Scored]) -> Iterator[Message[_Scored]]:
        yield Message(0, reduce(_Scored.merge, parts))

    scored, mergers = graph.loop.map(score, places), -(-graph.spec.grid.groups // _MERGED_AT_ONCE)
    if mergers > 1:
        scored = graph.loop.shuffle(merge, mergers, scored)
    return graph.loop.collect(graph.loop.shuffle(merge, 1, scored))[0]
