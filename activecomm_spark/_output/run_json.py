"""run.json, to bytes and back. One that is past a limit or has lost a key is refused here, before anything uses it."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from activecomm_spark._errors import InputError
from activecomm_spark._run.known_stats import Forecast
from activecomm_spark._run.record import FORMAT_VERSION, Record
from activecomm_spark._spark.files import FileSystem

# A usual one takes a few kB and nests five deep. The largest list 100,000 ids of `around`, or some 500,000 cases.
MOST_BYTES = 128 << 20
MOST_VALUES = 4_000_000  # in memory a value takes up to 30 times its text
MOST_DEPTH = 32

# What readers rely on, which every release has written. A dict gives an object's keys, of which those that end in `?`
# may be absent and `*` stands for all; a list gives the shape of its items; and a tuple gives alternatives.
_Shape = Any
_OF_ALL: _Shape = {
    "run?": str,
    "settings": {"directed": bool, "identifiers?": [str]},
    "rows": {"read": int, "dropped": {"*": int}},
    "seconds": {"*": (int, float)},
    "input?": {"path?": (str, None)},
    "doubts?": [{"message": str}],
    "two_sided?": {
        "items": int,
        "min_shared": int,
        "max_actors": int,
        "within_seconds": (int, float, None),
        "left_out": {"items": int, "largest": [{"item": object, "actors": int}]},
    },
}
_GRAPH: _Shape = {"graph": {"vertices": int, "edges": int}}
_SEARCH: _Shape = {"search": {"left_after_bound": {"*": int}, "computed_exactly": int}}
_FORECAST: _Shape = dict.fromkeys(Forecast.__annotations__, (int, float))
_OF_RINGS: _Shape = {
    "two_sided?": {"actors": int},
    "rings": {
        "limits": [{"option": str, "value": int, "effect": str}],
        "around": ([{"id": object, "fate": str, "ring": (int, None)}], None),
        "notes?": list,
    },
    "known?": {
        "given": int,
        "present": int,
        "absent": int,
        "absent_examples": list,
        "informative": bool,
        "message": str,
        "candidates": int,
        "suspects": int,
        "forward?": (_FORECAST | {"total": _FORECAST | {"runs": int}}, None),
    },
    "cleared?": {"given": int, "also_known": int},
    "cases?": {
        "day": int,
        "next": int,
        "previous": str,
        "counts": {"*": int},
        "gone": [int],
        "unchecked?": [int],
        "forward_total?": _FORECAST | {"runs": int},
    },
}
_OF_COMMUNITIES: _Shape = {
    "settings": {"n_clusters?": (int, None)},
    "clustering": {"leftover?": (int, None), "eigenvalues?": list},
    "members?": {"joined": int, "members_cut": bool, "links_cut": bool},
}
_OF_SCAN: _Shape = {
    "settings": {"q": int, "hops": int, "every_seconds": (int, float), "history": int},
    "scan": {
        "start": str,
        "periods": int,
        "last_time": str,
        "last_is_partial": bool,
        "no_time": int,
        "before_start": int,
    },
}
_OF_COMMAND: dict[str, _Shape] = {
    "scan": _OF_SCAN,
    "rings": _OF_RINGS,
    "top": _GRAPH | _SEARCH,
    "detect": _GRAPH | _SEARCH | _OF_COMMUNITIES,
}


def encode_stats(stats: Record) -> bytes:
    plain = _plain({**stats, "format_version": FORMAT_VERSION})
    data = (json.dumps(plain, indent=2, allow_nan=False) + "\n").encode()
    if len(data) > MOST_BYTES or _most_values(data) > MOST_VALUES:
        raise InputError("run.json would be too large to open again; ask about fewer ids, or shorter ones")
    return data


def read_stats(files: FileSystem, path: str) -> Record | None:
    """None unless this package wrote the file."""
    entry = files.status(path)
    if entry is None or entry.is_dir:
        return None
    if entry.size > MOST_BYTES:
        raise _unusable(path, f"is larger than {MOST_BYTES >> 20} MiB")
    data = files.read_bytes(entry.path, 0, entry.size)
    if _most_values(data) > MOST_VALUES:
        raise _unusable(path, f"holds more than {MOST_VALUES:,} values")
    try:
        stats = json.loads(data)
        writer, is_newer = stats["versions"]["activecomm_spark"], stats["format_version"] > FORMAT_VERSION
    except RecursionError:
        raise _too_deep(path) from None
    except (ValueError, LookupError, TypeError):
        return None
    if _depth(stats) > MOST_DEPTH:
        raise _too_deep(path)
    if is_newer:
        raise InputError(
            f"{path} has format version {stats['format_version']}, from activecomm-spark {writer!s:.40}; "
            f"this release knows version {FORMAT_VERSION}, so upgrade it"
        )
    if fault := next(_faults(stats), None):
        raise _unusable(path, fault)
    return stats


def _unusable(path: str, fault: str) -> InputError:
    return InputError(f"{path} {fault}, so it is not as activecomm wrote it; restore it, or use another folder")


def _too_deep(path: str) -> InputError:
    return _unusable(path, f"is nested more than {MOST_DEPTH} deep")


def _most_values(data: bytes) -> int:
    return sum(map(data.count, (b",", b"[", b"{")))


def _depth(value: object) -> int:
    depth, level = 0, [value]
    while containers := [each for each in level if isinstance(each, dict | list)]:
        level = [inner for each in containers for inner in (each.values() if isinstance(each, dict) else each)]
        depth += 1
    return depth


def _faults(stats: dict[str, Any]) -> Iterator[str]:
    command = str(stats.get("command"))
    if command not in _OF_COMMAND:
        yield "names no known command"
        return
    yield from _misfits(stats, _OF_ALL, "")
    yield from _misfits(stats, _OF_COMMAND[command], "")
    if "two_sided" not in stats:
        yield from _misfits(stats, _GRAPH, "")


def _misfits(value: Any, shape: _Shape, at: str) -> Iterator[str]:
    if isinstance(shape, dict) and isinstance(value, dict):
        for spelled, inner in (dict.fromkeys(value, shape["*"]) if "*" in shape else shape).items():
            key = spelled.removesuffix("?")
            name = f"{at}.{key}" if at else key
            if key in value:
                yield from _misfits(value[key], inner, name)
            elif key == spelled:
                yield f"lacks {name}"
    elif isinstance(shape, list) and isinstance(value, list):
        for item in value:
            yield from _misfits(item, shape[0], at)
    elif isinstance(shape, tuple):
        faults = [next(_misfits(value, each, at), "") for each in shape]
        if all(faults):
            yield faults[0]
    elif not (value is shape or (isinstance(shape, type) and isinstance(value, shape))):
        yield f"has the wrong kind of value in {at}"


def _plain(value: Any) -> Any:
    """As strict JSON holds it: no NumPy types, and null for what is not a finite number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
