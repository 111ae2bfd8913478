"""Values that speak against the columns that a name or a position has chosen as the ends."""

from collections.abc import Sequence
from itertools import combinations

from activecomm_spark._read.profiles import Profile

_LONG_RUN = 8  # rows: fewer can count 1, 2, 3 by chance
_LONG_ID = 15  # characters: as an IBAN, a wallet or a UUID has, and no tag
_HANDFUL = 12  # values: as many as a list of channels or statuses has
_ALIKE = 0.75
_NEARBY = 4  # columns, among which the true ends would be


def are_tags(one: Profile, other: Profile) -> bool:
    """Whether `from` and `to` hold years, or `source` and `target` a few channels, which repeat or never meet."""
    if one.like_times and other.like_times:
        return max(map(len, one.values)) <= len("20240501")  # account numbers may look like epoch times
    values = one.values | other.values
    edges = {(a, b) for a, b in zip(one.cells, other.cells, strict=False) if a != b}
    is_star = min(len(one.values), len(other.values)) == 1 and len(edges) > 2  # as one account's statement is
    are_long = all(len(value) >= _LONG_ID for value in values)
    are_apart = one.kind == "word" and len(edges) > 2 and not one.values & other.values
    return len(values) <= _HANDFUL and (len(edges) < len(one.cells) or are_apart) and not is_star and not are_long


def veto_of_bare_list(columns: Sequence[Profile], *, two_sided: bool) -> str | None:
    """Why the first two of these columns without names may not be the ends."""
    if len(columns) < 2:
        return "there are too few"
    first, second, *rest = columns
    rest = [column for column in rest if column.may_hold_ids and column.values]
    are_codes = first.kind == second.kind == "fraction" and not rest  # such as 1501.10
    if _is_matrix(columns):
        return "the file looks like a dense adjacency matrix, and not one edge a line"
    if not (are_codes or (first.may_hold_ids and second.may_hold_ids)):
        return "the first two hold times, fractions or lists"
    if not rest:
        return None
    if first.like_times and not second.like_times:
        return "the first holds times"
    points_to_rows = 2 * len(second.values & first.values) > len(second.values)  # as in a tree
    if first.counts_rows and len(first.cells) >= _LONG_RUN and (two_sided or not points_to_rows):
        return "the first counts the rows"
    if len(second.values) == 1 and second.kind == "word" and rest[0].kind == first.kind:  # as in `1 -> 2`
        return "the second has one word throughout"
    if two_sided:
        return None
    if first.unique and _lists_neighbours(first, rest):
        return "the file looks like an adjacency list, and not one edge a line"
    # Where rows are sorted by the first column, a weight may share its range by chance. So numbers rival only later.
    rivals = [pair for pair in combinations(columns[:_NEARBY], 2) if pair[0].kind == "word"]
    rivals.append((second, rest[0]))
    best = max(one.likeness(other) for one, other in rivals)
    if best >= _ALIKE and first.likeness(second) < _ALIKE * best:
        return "two others are more alike than the first two"
    return None


def _is_matrix(columns: Sequence[Profile]) -> bool:
    """Numbers that are mostly zeros or have a diagonal of zeros, or all 0 and 1, perhaps after a column of labels."""
    for matrix in columns, columns[1:]:
        if len(matrix) < 3 or any(column.kind not in ("integer", "fraction") for column in matrix):
            continue
        rows = len(matrix[0].cells)
        zeros = [[not cell.strip("0.,") for cell in column.cells] for column in matrix]
        if 3 <= rows <= len(matrix):
            if all(zeros[at][at] for at in range(rows)) or 2 * sum(map(sum, zeros)) > rows * len(matrix):
                return True
        elif len(matrix) > 3 and rows > 3 and all(column.values <= {"0", "1"} for column in matrix):
            return True
    return False


def _lists_neighbours(vertices: Profile, further: Sequence[Profile]) -> bool:
    """A row for each vertex, whose further fields are vertices too, and are many or come and go."""
    values = frozenset.union(*(column.values for column in further))
    varying = len(further) > 2 or any("" in column.cells for column in further)
    return varying and 2 * len(values & vertices.values) > len(values)
