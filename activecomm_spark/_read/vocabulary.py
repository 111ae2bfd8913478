"""What the names of columns say about their content."""

import re
from collections.abc import Sequence

ROW_LABELS = ("", "Unnamed: 0")  # as pandas and R head them
# A source and its target.
_PAIRS = re.findall(
    r"(\S+)>(\S+)",
    """src>dst source>target from>to :start_id>:end_id src>dest src>tgt source>destination source>dest
    origin>destination origin>dest _start>_end sender>receiver sender>recipient payer>payee follower>followee
    caller>callee orig>dest orig>resp""",
)
_MARKS = [("start", "end"), ("1", "2"), ("a", "b")]  # a pair only beside a word for a vertex
_NAMES = ("name", "label", "title", "url", "host", "domain")
_ACTOR = "user|account|acct|customer|client|member|author|actor|student|patient|reviewer|person|wallet"
_VERTEX = f"{_ACTOR}|id|node|vertex|index|key|name|addr|address|page|url|host|domain|ip|gene|protein"
_ATTRIBUTE = re.compile(
    "[wtn]|wt|(?:.* )?(?:ts|at|sign|cost|year|month|day|count|port|price|qty|bytes|lat|lon|note|reason)"
    "|.*(?:weight|amount|value|rating|score|strength|length|distance|capacity|frequency|quantity|duration"
    "|date|time|times|timestamp|type|label|relation)"
)
_ITEM = re.compile(
    r"\b(?:item|product|movie|film|book|song|track|artist|hashtag|tag|device|merchant|business|shop|store|course"
    r"|group|paper|article|post|video|game|sku|iid|company|club|venue|category)(?:s|id)?\b"
)
# A part that one vertex plays for another of its own kind.
_RELATIVE = re.compile(
    r"friend|follow|parent|child|manager|supervis|reports|boss|mentor|refer|invit|buy|sell|lend|borrow|winn|los[es]r"
    r"|home|away|cit(?:ed|ing)|trust|rate[red]|neighbo|contact|partner|party|peer|other|related|similar|repl|retweet"
    r"|mention|head|tail|left|right|sub|obj|prev|next|new|old|link|also"
    r"|\b(?:from|to|src|dst|source|target|dest|in|out|start|end|[a-z])\b"
)


def plain(name: str) -> str:
    """Neo4j writes `name:START_ID(Group)` and Neptune `~from`."""
    folded = name.strip().casefold()
    neo4j = re.fullmatch(r".*(:(?:start|end)_id)(?:[({].*)?", folded)
    return neo4j[1] if neo4j else folded.removeprefix("~")


def is_unnamed(name: str) -> bool:
    return bool(re.fullmatch("(?:column_|_c)?[0-9]*", name))


def usual_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Where names mark a source and its target: bare, or with a word for a vertex, as in `FromNodeId`."""
    bare = {plain(name): at for at, name in enumerate(names)}
    pairs = [(bare[src], bare[dst]) for src, dst in _PAIRS if src in bare and dst in bare]
    pairs += [pair for pair, rest in _marked_pairs(names, _PAIRS + _MARKS) if re.fullmatch(f"(?:{_VERTEX}| )+", rest)]
    first, second = usual_end(names, 0), usual_end(names, 1)
    if not pairs and first is not None and second is not None:
        pairs.append((first, second))
    return list(dict.fromkeys(pairs))


def other_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Like `src_city` and `dst_city`, or `hero1` and `hero2`. These may also be properties of the true ends."""
    pairs = (pair for pair, _ in _marked_pairs(names, [*_PAIRS, ("1", "2")]))
    return [pair for pair in dict.fromkeys(pairs) if not (is_attribute(names[pair[0]]) or is_unnamed(names[pair[0]]))]


def usual_end(names: Sequence[str], side: int) -> int | None:
    """Where a bare name for the source (side 0) or the target (side 1) stands."""
    bare = [plain(name) for name in names]
    return next((bare.index(pair[side]) for pair in _PAIRS if bare.count(pair[side]) == 1), None)


def is_attribute(name: str) -> bool:
    """Whether the name is that of a property of a row, such as its amount or its date."""
    return bool(_ATTRIBUTE.fullmatch(_words(name)))


def is_backwards(first: str, second: str, *, two_sided: bool) -> bool:
    """As `target,user`, or in a two-sided table `product,user`."""
    if two_sided and _names_an_actor(second) and not _names_an_actor(first):
        return True
    return 0 in (usual_end([second], 0), usual_end([first], 1))


def says_id(name: str) -> bool:
    return "id" in _words(name).split()


def names_a_vertex(name: str) -> bool:
    """As `id`, `order_id`, `wallet` and `account number` do."""
    return says_id(name) or bool(re.fullmatch(f"(?:{_VERTEX})s? ?(?:{_VERTEX}|no|number|[0-9])?", _words(name)))


def is_name(name: str) -> bool:
    """Whether a column holds what people call a vertex, and so is no rival to one of ids."""
    return usual_name([name]) is not None


def usual_name(names: Sequence[str]) -> int | None:
    """Where the names of the vertices stand."""
    bare = [name.strip().casefold() for name in names]
    return next((bare.index(usual) for usual in _NAMES if usual in bare), None)


def may_be_one_kind(first: str, second: str) -> bool:
    """As `user_id` and `friend_id`, or `item1` and `item2`, but not `bidder` and `tender`."""
    stems = [set(re.findall("[a-z]{3,}", _words(name))) for name in (first, second)]
    return not all(stems) or bool(stems[0] & stems[1]) or any(_RELATIVE.search(_words(it)) for it in (first, second))


def are_two_kinds(first: str, second: str) -> bool:
    """As `user_id` and `shelf_id`, or `who` and `movie`."""
    names = first, second
    return not may_be_one_kind(*names) and (all(map(says_id, names)) or any(_ITEM.search(_words(it)) for it in names))


def _marked_pairs(names: Sequence[str], marks: Sequence[tuple[str, str]]) -> list[tuple[tuple[int, int], str]]:
    """The columns whose names differ only by such marks, and the rest of their name."""
    spelled, pairs = {_words(name): at for at, name in enumerate(names)}, []
    for name, at in spelled.items():
        for src, dst in marks:
            before, found, after = name.partition(src) if name.startswith(src) else name.rpartition(src)
            if found and (before or after) and (partner := spelled.get(before + dst + after)) is not None:
                pairs.append(((at, partner), before + after))
    return pairs


def _names_an_actor(name: str) -> bool:
    return bool(re.search(rf"\b(?:{_ACTOR})", _words(name)))


def _words(name: str) -> str:
    """`FromNodeID2` and `from_node_id_2` are both `from node id 2`."""
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+|[^\x00-\x7f]", name[:200])).lower()
