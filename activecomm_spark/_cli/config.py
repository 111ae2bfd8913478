"""The TOML config file, whose keys are the flags' names."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

from activecomm_spark._cli.flags import OPTIONS, Option
from activecomm_spark._errors import InputError
from activecomm_spark._read.text.decoding import encoding_of
from activecomm_spark._spark.files import file_system
from activecomm_spark._spark.shipped import on_driver
from activecomm_spark._spark.store_faults import raise_if_store_fault

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_CUMULATIVE = ("where", "derive", "accept", "kind", "known_where", "cleared_where", "around_where")
_KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}


def read_config(name: str, spark: Callable[[], SparkSession]) -> bytes:
    """From this machine, else from --files, else as Spark resolves it. `spark` starts the session, if it must."""
    try:
        local = name if os.path.exists(name) else on_driver(spark(), name)
        return Path(local).read_bytes() if local else file_system(spark(), name).read_bytes(name)
    except OSError as error:
        raise_if_store_fault(error, f"reading the config file {name}")
        raise InputError(
            f"cannot read the config file {name}: {error.strerror or error}; check the path, or ship it with --files"
        ) from None


def parse_config(content: bytes, name: str) -> dict[str, Any]:
    """The file's settings, under the names that the parsed flags have."""
    try:
        text = content.decode(encoding_of(io.BufferedReader(io.BytesIO(content)), None))
        table = tomllib.loads(text.removeprefix("\ufeff"))
    except UnicodeDecodeError:
        raise InputError(f"the config file {name} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"the config file {name} is not valid TOML: {error}; mend that line") from None

    options = {option.name: option for option in OPTIONS}
    settings: dict[str, Any] = {}
    for key, value in table.items():
        if key == "directed":  # the flag that negates --undirected
            key, value = "undirected", not _checked(options["undirected"]._replace(name=key), value, name)
        option = options.get(key.replace("_", "-"))
        if option is None:
            nearest = get_close_matches(key.lower().replace("_", "-"), options, 1, 0)[0]
            advice = "write the keys without [sections]" if isinstance(value, dict) else f"did you mean {nearest!r}?"
            raise InputError(f"the config file {name} has the unknown key {key!r}; {advice}")
        attribute = option.name.replace("-", "_")
        if attribute in settings:
            raise InputError(f"the config file {name} sets {option.name!r} twice; keep one")
        settings[attribute] = _checked(option, value, name)
    return settings


def with_config(flags: argparse.Namespace, settings: dict[str, Any]) -> argparse.Namespace:
    """Flags win, or add to the file's. Keys that the command lacks are passed over, so that commands share a file."""
    merged = vars(flags).copy()
    names_the_input = flags.edges is not None or flags.table is not None
    for key, value in settings.items():
        if key in merged and key in _CUMULATIVE:
            merged[key] = [*value, *(it for it in merged[key] or () if it not in value)]
        elif key in merged and merged[key] is None and not (names_the_input and key in ("edges", "table")):
            merged[key] = value
    return argparse.Namespace(**merged)


def _checked(option: Option, value: Any, name: str) -> Any:
    if option.value == "IDS_OR_FILE":  # as one of the flags that may be repeated
        return [os.path.expanduser(value) if isinstance(value, str) else value]
    if option.kind is list:
        return [_checked(option._replace(kind=str), it, name) for it in (value if type(value) is list else [value])]
    also_whole = option.kind is float or option.name.endswith(("-col", "identifiers"))
    if type(value) is not option.kind and not (also_whole and type(value) is int):
        raise InputError(f"the config file {name} has {option.name} = {value!r}; give {_KINDS[option.kind]}")
    # As a shell would have done for a flag.
    return os.path.expanduser(str(value)) if option.value in ("PATH", "DIR") else option.kind(value)
