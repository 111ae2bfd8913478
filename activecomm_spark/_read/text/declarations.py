"""What a file of edges says of itself: its format, its size and its direction, as SNAP, KONECT and others write it."""

import re
from collections.abc import Iterable, Sequence

from activecomm_spark._errors import InputError
from activecomm_spark._read.options import ReadOptions

_SIZE_LINE = re.compile(r"[ \t]*([0-9]{1,18}(?:[ \t,;|]+[0-9]{1,18}){0,2})[ \t,;|]*")
_MATRIX_MARKET = re.compile(r"(?i)\s*%+\s*MatrixMarket\b")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+[a-z-]*(?:weighted|signed|positive|dynamic)\b")
_SNAP_SIZE = re.compile(r"(?i)#\s*Nodes: [0-9]+ Edges: ([0-9]{1,18})\s*")
_UNDIRECTED = re.compile(
    r"(?i)\s*%+\s*MatrixMarket\b.*\b(?:symmetric|hermitian)\b|%\s*sym\s+\w|\s*[#%]+\s*undirected\b(?!\s*[:=]\s*(?:f|n|0))"
)
_DIRECTED = re.compile(r"(?i)\s*%+\s*MatrixMarket\b.*\bgeneral\b|%\s*asym\s+\w|\s*[#%]+\s*directed graph\b")
_OTHER_LANGUAGES = {
    "a Pajek network": r"\*(?i:vertices|network)\b",
    "XML or a web page": r"<(?i:\?xml|!doctype|html|graphml|gexf)\b",
    "GML or DOT": r'Creator "|graph\s*(?:\[|$)|(?:strict )?(?:di)?graph\b.*\{',
    "a DIMACS graph": r"p [a-z]+ [0-9]+ [0-9]+$",
    "a list of tuples": r"\([^(),]+, ?[^(),]+(?:,.*)?\),?$|\[[^][,]+, ?[^][,]+(?:,.*)?\],?$|\[\(",
    "a JSON document": r'[\[{]\s*$|\[\s*[\[{]|\{\s*"',
    "a Git LFS pointer": r"version https://git-lfs",
    "a dense matrix": r"(?i)%+MatrixMarket matrix array",
}


def require_table(lines: Sequence[str], options: ReadOptions) -> None:
    """Split at spaces, these would pass for edge lists."""
    opening = [*lines[:1], *[line for line in lines[:50] if not re.match(r"[#%]|c\b|//", line)][:1]]
    for language, pattern in _OTHER_LANGUAGES.items():
        if options.sep is None and any(re.match(pattern, line[:200].strip()) for line in opening):
            raise InputError(f"is {language}, not a table; export it as CSV with one row a line")


def sizes(line: str) -> list[int]:
    """The numbers of a line that has the form of a size line: `n`, `n m` or `rows columns m`."""
    numbers = _SIZE_LINE.fullmatch(line)
    return [int(number) for number in re.findall("[0-9]+", numbers[1])] if numbers else []


def has_size_line(comments: Sequence[str], options: ReadOptions) -> bool:
    """Whether the user or the format says so."""
    return _begins(comments, _MATRIX_MARKET) if options.size_line is None else options.size_line


def may_have_size_line(comments: Sequence[str], first_row: str, options: ReadOptions) -> bool:
    """Whether the first row is a size line if the number of rows bears it out. `r c m` is rather a weighted edge."""
    numbers = sizes(first_row)
    is_likely = len(numbers) == 2 or (len(numbers) == 3 and numbers[0] == numbers[1])
    return has_size_line(comments, options) or (options.size_line is None and is_likely)


def promised_rows(comments: Sequence[str]) -> int | None:
    """As a comment of SNAP's or KONECT's gives them."""
    if _begins(comments, _KONECT) and len(numbers := sizes("".join(comments[1:2]).lstrip("%"))) == 3:
        return numbers[0]
    return next((int(found[1]) for found in map(_SNAP_SIZE.fullmatch, comments) if found), None)


def has_ends_first(comments: Sequence[str]) -> bool:
    return _begins(comments, _KONECT) or _begins(comments, _MATRIX_MARKET)


def has_optional_fields(comments: Sequence[str]) -> bool:
    return _begins(comments, _KONECT)


def says_undirected(comments: Iterable[str]) -> bool | None:
    """None where the comments do not say."""
    for line in comments:
        if _UNDIRECTED.match(line) or _DIRECTED.match(line):
            return bool(_UNDIRECTED.match(line))
    return None


def says_bipartite(comments: Sequence[str], size_line: str | None, names: Sequence[str], numeric: bool) -> bool:
    """Whether the two columns number two separate sets of vertices."""
    konect, shape = _KONECT.match("".join(comments[:1])), sizes(size_line or "")
    is_oblong = _begins(comments, _MATRIX_MARKET) and len(shape) == 3 and shape[0] != shape[1]
    id_spaces = set(re.findall(r"(?i):(?:START|END)_ID\((.+?)\)", " ".join(names)))  # Neo4j's
    return bool(konect and konect[1] == "bip") or is_oblong or (numeric and len(id_spaces) > 1)


def _begins(comments: Sequence[str], banner: re.Pattern[str]) -> bool:
    return bool(banner.match("".join(comments[:1])))
