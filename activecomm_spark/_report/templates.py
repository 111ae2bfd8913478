"""Filling in the pages' templates. Every value is escaped, so users' text stays text."""

from __future__ import annotations

import base64
import pkgutil
from typing import Any

import jinja2

from activecomm_spark._report.wording import counted, number, visible

_LONGEST_TEXT = 2_000


def render(template_name: str, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template_name).render(values)


def picture(png: bytes) -> str:
    """An address that holds the picture itself, so that a page is one file."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def source(name: str) -> str:
    # Through the package's loader, which also reads from a zip shipped with --py-files.
    data = pkgutil.get_data(__package__, name)
    assert data is not None
    return data.decode()


def _when(made: str) -> str:
    """A time of run.json, which is in ISO 8601 and UTC, to the minute."""
    return f"{made[:16].replace('T', ' ')} UTC"


def _text(value: object, limit: int = _LONGEST_TEXT) -> str:
    return visible(value, limit)


_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FunctionLoader(source), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_ENVIRONMENT.filters.update(number=number, counted=counted, text=_text, when=_when)
