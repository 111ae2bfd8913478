"""What run.json of releases up to 0.2.0 says of a doubt about the input. Such input is now refused."""

from typing import TypedDict


class Doubt(TypedDict):
    kind: str  # such as "placeholder"
    message: str  # one line: what was seen, an example, and what settles it. It quotes the input, so escape it.
