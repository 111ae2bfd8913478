"""What the page shows of a run of detect."""

from __future__ import annotations

import math
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._report.communities import listed_communities
from activecomm_spark._report.discs import disc_map
from activecomm_spark._report.page_data import Contents, by_set, columns, packed, shared_out, shown, whole_sets
from activecomm_spark._report.templates import picture
from activecomm_spark._report.wording import counted, number
from activecomm_spark._run.tables import Run, with_columns

_OF_VERTICES = "locality degree neighbourhood_size neighbourhood_density"
_OF_COMMUNITIES = "community kind size in_top density internal_edges mean_similarity shared_neighbours"
_BOUNDS = {"est_lstat1": "Left after the first estimate", "est_lstat2": "Left after the second estimate"}
_KINDS = {
    "close-knit": "They have much the same neighbours, who are their equals.",
    "hubs": "They are merely popular: most of their neighbours have under half as many links.",
    "loose": "They are neither close-knit nor hubs.",
    "leftover": "They resemble no community more than chance would explain, and are no community themselves.",
}


def community_contents(run: Run) -> Contents:
    assert run.similarity is not None
    listed = _described(run)
    order = [row["community"] for row in listed]
    community, leftover = run.vertices["community"].to_numpy(), run.stats["clustering"].get("leftover")
    values = {
        "q": run.vertices.num_rows,
        "communities": {row["community"]: row for row in listed},
        "map": disc_map(run.similarity, community, order, leftover),
        "funnel": _funnel(run),
        **_pictures(run, order),
    }
    return Contents("communities.html.jinja", values, _data(run, listed))


def _described(run: Run) -> list[dict[str, Any]]:
    """`size` counts all the members, and `density` is the median of the top members' neighbourhoods."""
    community, density = (run.vertices[name].to_numpy() for name in ("community", "neighbourhood_density"))
    sizes = np.bincount(run.whole_members["community"].to_numpy())
    listed = listed_communities(run)
    for row in listed:
        at = row["community"]
        row.update(size=int(sizes[at]), in_top=row["size"], density=float(np.median(density[community == at])))
        row["title"] = f"Leftover {at}" if row["kind"] == "leftover" else f"Community {at}"
        row["evidence"] = _evidence(row, run.vertices.num_rows)
    return listed


def _evidence(row: dict[str, Any], q: int) -> str:
    beyond = row["size"] - row["in_top"]
    size = counted(row["size"], "member", "members")
    sentences = [f"{size}, {number(beyond)} of them from beyond the top {q:,}." if beyond else f"{size}."]
    if row["kind"]:
        sentences.append(_KINDS[row["kind"]])
    if row.get("shared_neighbours"):
        sentences.append(f"Most of them share {counted(row['shared_neighbours'], 'neighbour', 'neighbours')}.")
    return " ".join(sentences)


def _data(run: Run, listed: list[dict[str, Any]]) -> dict[str, Any]:
    settings, order = run.stats["settings"], [row["community"] for row in listed]
    members, opens = whole_sets(_members(run, order), np.ones(len(listed), bool))
    links, weight = _links(run, members), settings.get("weight") or ("edges" if settings["directed"] else None)
    links, cut = shared_out(links if weight else links.drop_columns(["weight"]))
    if run.member_links is not None and run.stats["members"]["links_cut"]:
        cut = sorted({*cut, *(at for at, row in enumerate(listed) if row["size"] > row["in_top"])})
    data = {
        "kind": "community",
        "words": {"set": "community", "sets": "communities", "ids": "vertices", "member": "member", "edge": "edge"},
        "sets": columns(shown(pa.Table.from_pylist(listed), f"{_OF_COMMUNITIES} whole_size evidence"))
        | {
            "key": [f"community-{community}" for community in order],
            "title": [row["title"] for row in listed],
            "shared": [_shared_neighbours(row) for row in listed],
        },
        "setCount": len(listed),
        "members": by_set(members, opens),
        "packed": packed(edges=by_set(links, opens)),
        "cut": cut,
        "integerIds": pa.types.is_integer(run.vertices["id"].type),
        "weight": weight,
    }
    if run.outliers is not None:
        data["outliers"] = columns(shown(run.outliers, f"id name rank {_OF_VERTICES}"))
    return data


def _members(run: Run, order: list[int]) -> pa.Table:
    """Those beyond the top Q have no figures but their likeness."""
    members = run.whole_members
    top = shown(run.vertices, _OF_VERTICES).take(pc.index_in(members["id"], run.vertices["id"].combine_chunks()))
    figures = dict(zip(top.column_names, top.columns, strict=True))
    place = np.argsort(order)[members["community"].to_numpy()]
    return with_columns(shown(members, "id name rank likeness"), set=place, **figures)


def _links(run: Run, members: pa.Table) -> pa.Table:
    """The pairs inside each community, by their positions in it. Those among its leading members come first."""
    assert run.links is not None
    ids, place, top = members["id"].combine_chunks(), members["set"].to_numpy(), run.links.tocoo()

    def rows_of(vertices: pa.ChunkedArray) -> np.ndarray:
        return pc.index_in(vertices, ids).fill_null(-1).to_numpy()

    of_top = rows_of(run.vertices["id"])
    ends, weight = np.array([of_top[top.row], of_top[top.col]]), top.data
    if (further := run.member_links) is not None:
        ends = np.hstack([ends, [rows_of(further["joined"]), rows_of(further["member"])]])
        weight = np.append(weight, further["edges"].to_numpy())
    first, last = np.sort(ends, axis=0)
    kept = np.flatnonzero(first >= 0)
    kept = kept[place[first[kept]] == place[last[kept]]]
    kept = kept[np.lexsort((first[kept], last[kept]))]
    position = np.arange(len(place)) - np.searchsorted(place, place)
    first, last = first[kept], last[kept]
    return pa.table({"set": place[first], "src": position[first], "dst": position[last], "weight": weight[kept]})


def _shared_neighbours(row: dict[str, Any]) -> list[dict[str, Any]]:
    pairs = zip_longest(row.get("top_shared_neighbours") or [], row.get("top_shared_names") or [])
    return [{"id": str(vertex), "name": name} for vertex, name in pairs]


def _pictures(run: Run, order: list[int]) -> dict[str, str | None]:
    # Here, as only this kind of run needs Matplotlib, which loads slowly.
    from activecomm_spark._report.figures import as_png, plot_similarity, plot_spectrum

    # Earlier releases stored eigenvalues for the method of modularity too, in which they play no part.
    clustering = run.stats["clustering"]
    has_spectrum = bool(clustering.get("eigenvalues")) and clustering.get("method") != "modularity"
    return {
        "heat_map": picture(as_png(partial(plot_similarity, order=order), run, height=5.5)),
        "spectrum": picture(as_png(plot_spectrum, run, height=3.0)) if has_spectrum else None,
    }


def _funnel(run: Run) -> list[dict[str, Any]]:
    """The steps from all vertices to the top ones, on a log scale, as they span many powers of ten."""
    search, total = run.stats["search"], run.stats["graph"]["vertices"]
    steps = [("All vertices", total)]
    for bound, count in search["left_after_bound"].items():
        steps.append((_BOUNDS.get(bound, "Left after a closer estimate"), count))
    steps += [("Counted exactly", search["computed_exactly"]), ("Kept", run.vertices.num_rows)]
    return [
        {"label": label, "count": count, "share": math.log1p(count) / math.log1p(max(total, count))}
        for label, count in steps
    ]
