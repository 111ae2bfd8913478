"""Integer ends that number two kinds of thing, as bidders and tenders, so that equal numbers are not one vertex."""

from collections import Counter

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.types import NumericType

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._read import vocabulary
from activecomm_spark._read.marks import Ends, name_read

Pairs = set[tuple[int, int]]

_FEWEST = 20  # edges: fewer show nothing
_BEYOND_CHANCE = 3  # times what chance gives


def may_be_two_kinds(edges: DataFrame, ends: Ends) -> bool:
    """Whether the ends are numbers, under names that do not make them a source and its target."""
    names = [name_read(edges.schema[end]) for end in ("src", "dst")]
    is_pair = vocabulary.usual_pairs(names) or vocabulary.other_pairs(names)
    return isinstance(edges.schema["src"].dataType, NumericType) and not is_pair and ends is not Ends.DIRECTED


def require_one_kind(sample: pa.Table, src: str, dst: str, accept: Accepted, *, were_named: bool) -> None:
    """`sample` has `src` and `dst` of edges from all over a directed graph. The two names are those in the input."""
    pairs = set(zip(map(int, sample["src"].to_pylist()), map(int, sample["dst"].to_pylist()), strict=True))
    if not (shared := {one for one, _ in pairs} & {other for _, other in pairs}):
        return
    by_names = not were_named and vocabulary.are_two_kinds(src, dst)
    by_numbers = len(pairs) >= _FEWEST and not _show_one_numbering(pairs) and _seem_two(src, dst, pairs, were_named)
    if by_names or by_numbers:
        seen = (
            f"{src!r} and {dst!r} seem to number two kinds of thing, yet {src!r} {min(shared)} and {dst!r} "
            f"{min(shared)} would be one vertex"
        )
        accept.or_refuse(Ambiguity.TWO_KINDS, seen, "pass --bipartite (bipartite=True)")


def _seem_two(src: str, dst: str, pairs: Pairs, were_named: bool) -> bool:
    """Unrelated names need little help from the numbers. Others need two counts, each from the start."""
    if not (vocabulary.is_unnamed(src) or vocabulary.may_be_one_kind(src, dst)):
        return not were_named or _ranges_differ(pairs)
    ends = [set(end) for end in zip(*pairs, strict=True)]
    return _ranges_differ(pairs) and all(len(end) > 5 and min(end) < 5 * max(end) / len(end) for end in ends)


def _show_one_numbering(pairs: Pairs) -> bool:
    """Whether edges are returned, or always point one way, or the ends meet, as two numberings would not by chance."""
    out, into = Counter(src for src, _ in pairs), Counter(dst for _, dst in pairs)
    returned = sum((dst, src) in pairs for src, dst in pairs if src != dst)
    by_chance = sum(min(1, out[dst] * into[src] / len(pairs)) for src, dst in pairs)
    if returned > by_chance + _BEYOND_CHANCE * (2 * by_chance + 1) ** 0.5:
        return True
    low, high = max(min(out), min(into)), min(max(out), max(into))
    sources, targets = ({it for it in end if low <= it <= high} for end in (out, into))
    meet = len(sources & targets) > _BEYOND_CHANCE * len(sources) * len(targets) / (high - low + 1)
    return meet or len({src < dst for src, dst in pairs if src != dst}) == 1


def _ranges_differ(pairs: Pairs) -> bool:
    """By more than a fifth. The sources and the targets of one graph reach about equally far."""
    sources, targets = zip(*pairs, strict=True)
    both = min(max(sources), max(targets)) - max(min(sources), min(targets))
    return both < 0.8 * (max(sources + targets) - min(sources + targets))
