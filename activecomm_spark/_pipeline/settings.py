"""What a run is asked to do. Each class checks itself, so that mistakes surface before any work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any

import numpy as np

from activecomm_spark._active.step2_similarity.kernels.measures import check_measure
from activecomm_spark._active.step3_clustering.options import MAX_Q, Clustering
from activecomm_spark._ambiguity import NOTHING, Accepted
from activecomm_spark._errors import InputError, check_flag, check_whole
from activecomm_spark._read.options import as_tuple
from activecomm_spark._run.record import Command
from activecomm_spark._spark.caches import Folder
from activecomm_spark._table.options import SearchKind, TwoSided

MAX_HOPS = 32  # each hop adds two shuffles to a wave's plan


@dataclass(frozen=True)
class GraphOptions:
    """Which graph a table stands for."""

    src: str = "src"
    dst: str | None = None  # by default the column so named, unless there are identifiers
    weight: str | None = None
    directed: bool | None = None  # None: unless the rows are known to be undirected
    bipartite: bool | None = None  # None: as the rows were read
    time: str | None = None
    sharing: TwoSided = field(default_factory=TwoSided)
    identifiers: tuple[str, ...] = ()
    scratch: Folder | None = None  # where it is held if Spark refuses a cache
    accept: Accepted = NOTHING

    @classmethod
    def of(cls, **arguments: Any) -> GraphOptions:
        """From the arguments of a public function, of which it takes those that it has."""

        def own(options: type) -> dict[str, Any]:
            return {it.name: arguments[it.name] for it in fields(options) if it.name in arguments}

        identifiers = as_tuple("identifiers", arguments.get("identifiers"))
        if arguments.get("identifiers") is not None and (not identifiers or arguments.get("dst") is not None):
            raise InputError("identifiers takes the place of dst; name at least one column there, and leave dst out")
        typed: dict[str, Any] = {"identifiers": identifiers, "accept": Accepted.of(arguments.get("accept"))}
        return cls(**own(cls) | typed, sharing=TwoSided(**own(TwoSided)))

    def __post_init__(self) -> None:
        for name in "directed", "bipartite":
            if (value := getattr(self, name)) is not None:
                check_flag(name, value)
        if self.scratch is not None and not (isinstance(self.scratch, str | PathLike) and str(self.scratch).strip()):
            raise InputError(f"scratch is {self.scratch!r}; name a folder, or leave it out")

    @property
    def kind(self) -> SearchKind:
        if self.identifiers:
            return SearchKind.IDENTIFIERS
        return self.sharing.kind if self.bipartite else SearchKind.GRAPH

    def check_for(self, command: Command) -> None:
        """Refuse options that make no sense together, or with this command."""
        sharing, takes_times = self.sharing, command in ("rings", "scan")
        if command == "scan" and self.kind is not SearchKind.GRAPH:
            raise InputError(
                "scan takes a graph, and these rows are a two-sided table; leave out --bipartite (bipartite=)"
            )
        if self.kind is SearchKind.IDENTIFIERS:
            several = None if sharing.min_shared == 1 else sharing.min_shared
            why = "does not apply to identifiers, where one rare value is a link whenever it was used; leave it out"
            _refuse(why, within=sharing.within, weight=self.weight, min_shared=several)
        elif self.kind is SearchKind.GRAPH:
            why = "is for actors who meet on items. On a graph, rings shows times but nothing scores them"
            why += "; leave it out, and choose a period with --where"
            _refuse(why, within=sharing.within, time=None if takes_times else self.time)
            why = "is for a table of actors and items; add --bipartite (bipartite=True), or leave it out"
            _refuse(why, min_shared=sharing.min_shared, max_actors=sharing.max_actors, kinds=sharing.kinds)
        elif command != "rings":
            _refuse(f"does not apply, as {command} counts shared edges unweighted; leave it out", weight=self.weight)
        sharing.check_time(has_time=self.time is not None, shows_times=takes_times)

    def as_settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = {"src": self.src, "dst": self.dst, "weight": self.weight, "directed": self.directed}
        if self.kind is not SearchKind.GRAPH:
            settings |= {"bipartite": True, "time": self.time}
        elif self.time is not None:
            settings["time"] = self.time
        if self.identifiers:
            settings["identifiers"] = list(self.identifiers)
        if chosen := self.sharing.chosen_kinds:
            settings["kinds"] = {column: kind.value for column, kind in chosen.items()}
        if self.accept.kinds:
            settings["accept"] = self.accept.names
        return settings


@dataclass(frozen=True)
class Ranking:
    """Step (i)."""

    q: int
    hops: int = 1

    def __post_init__(self) -> None:
        check_whole("Q", self.q, 1)
        check_whole("hops", self.hops, 0, MAX_HOPS)

    def as_settings(self) -> dict[str, Any]:
        return {"q": int(self.q), "hops": int(self.hops)}


@dataclass(frozen=True)
class Detection:
    """All three steps."""

    ranking: Ranking
    similarity: str | Callable[..., np.ndarray] = "jaccard"
    similarity_hops: int = 1
    drop_outliers: bool = False
    clustering: Clustering = field(default_factory=Clustering)

    def __post_init__(self) -> None:
        check_measure(self.similarity)
        check_whole("similarity_hops", self.similarity_hops, 1, MAX_HOPS)
        check_flag("drop_outliers", self.drop_outliers)
        q = self.ranking.q
        if q > MAX_Q:
            raise InputError(
                f"Q is {q:,}, but clustering needs a dense Q x Q matrix and takes at most {MAX_Q:,}; "
                "lower Q, or use `activecomm top` (top_active) for the ranking alone"
            )
        if (self.clustering.n_clusters or 0) > q:
            raise InputError(f"{q:,} vertices cannot form {self.clustering.n_clusters:,} clusters; raise Q")

    def as_settings(self) -> dict[str, Any]:
        measure = self.similarity
        return {
            **self.ranking.as_settings(),
            "similarity": measure if isinstance(measure, str) else getattr(measure, "__name__", "custom"),
            "similarity_hops": int(self.similarity_hops),
            "drop_outliers": bool(self.drop_outliers),
            **self.clustering.as_settings(),
        }


def _refuse(why: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            flag = {"time": "time-col", "weight": "weight-col", "kinds": "kind"}.get(name, name.replace("_", "-"))
            raise InputError(f"--{flag} ({name}=) {why}")
