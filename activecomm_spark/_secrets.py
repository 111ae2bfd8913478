"""Hiding the credentials that a URI can carry, before its text reaches a log, an error or a stored file."""

from __future__ import annotations

import re

_HIDDEN = "***"
# A password may hold / and @, so it runs to the last @. Digits and a slash are a port, but a bucket has none.
# Without a colon there is no password, as in abfss://container@account.
_PASSWORD = re.compile(r"(\bs3[an]?://[^\s/:]*:|://[^\s/:\[]*:(?!\d{0,5}/))\S+(?=@)", re.IGNORECASE)
# Those of Azure's, Amazon's and Google's signed URLs, and of JDBC. Hadoop escapes the question mark.
_SIGNED_PARAMETER = re.compile(
    r"((?:[?&;]|%3F)(?:sig|pwd|[\w.-]*(?:signature|credential|token|secret|password|key|keyid))=)[^\s&;'\")]+",
    re.IGNORECASE,
)


def redacted(text: str) -> str:
    """The text, with *** for each URI's password and for the values of signed query parameters."""
    for secret in _PASSWORD, _SIGNED_PARAMETER:
        text = secret.sub(rf"\1{_HIDDEN}", text)
    return text
