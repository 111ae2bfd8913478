"""From a list of ids as the user spells them to the ids of the input."""

from collections.abc import Collection

from pyspark.sql import DataFrame

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._errors import InputError
from activecomm_spark._read.id_lists import IdList
from activecomm_spark._read.names import ids_named
from activecomm_spark._read.quoting import example
from activecomm_spark._read.spelling import is_hex
from activecomm_spark._screen.distinct import DistinctIds


def match_ids(
    listed: IdList, ids: DistinctIds, columns: Collection[int], names: DataFrame | None, accept: Accepted
) -> list[str]:
    """The ids as those columns spell them. One that they lack is looked for among the names, or else stays as it is."""
    alike = dict(zip(listed.ids, ids.like(listed.ids, columns), strict=True))
    absent = [text for text, spellings in alike.items() if text not in spellings]
    matches = {text: alike[text][0] for text in absent if alike[text] and is_hex(text)}
    unmatched = [text for text in absent if alike[text] and text not in matches]
    if unmatched and (loose := ids.loose_columns.intersection(columns)):
        matches |= {text: met[0] for text, met in zip(unmatched, ids.like(unmatched, loose), strict=True) if met}
    if names is not None and absent:
        for name, (first, *others) in ids_named(names, [text for text in absent if text not in matches]).items():
            if others:
                raise InputError(
                    f"--{listed.flag} holds {example(name)}, which is the name of both {example(first)} and "
                    f"{example(others[0])}; give the id"
                )
            matches[name] = first

    if listed.lost_path is not None and len(absent) == len(alike) and not matches:
        raise InputError(
            f"{listed.flag} is {listed.lost_path!r}, but nothing exists at that path, and the graph has no such id; "
            "check the path, or ship the file with --files; if it is an id, put a comma after it"
        )
    near = [(text, it) for text in absent if text not in matches for it in alike[text] if it not in alike]
    if near:
        given, present = map(example, near[0])
        seen = f"--{listed.flag} holds {given}, which the input lacks, but it has {present} ({len(near):,} such ids)"
        accept.or_refuse(Ambiguity.NEAR_MISSES, seen, "spell the list as the input does, or the input so with --derive")
    return list(dict.fromkeys(matches.get(text, text) for text in listed.ids))
