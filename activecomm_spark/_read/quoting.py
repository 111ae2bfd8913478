"""Users' text inside a message, or inside advice that they will paste. It must stay text, for Spark and the shell."""

import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from unicodedata import combining

# Names that Spark would take for a value or an operator, were they not quoted.
_KEYWORD = re.compile(r"(?i)current_\w+|(?:session_)?user|null|true|false|not|case|from|to|all|distinct|interval|end")
_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_LONGEST_EXAMPLE = 80


def example(value: object) -> str:
    """For a message of one line. Invisible characters appear as escapes."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_EXAMPLE else text[: _LONGEST_EXAMPLE - 3] + "...")


def listed(names: Sequence[str], most: int = 40) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(example, names[:most])) + rest or "none"


def backticked(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def sql_name(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) and not _KEYWORD.fullmatch(name) else backticked(name)


def sql_text(text: str) -> str:
    """Spark would fill in ${...} even between quotes."""
    escaped = re.sub(r"[\\']", r"\\\g<0>", text).replace("${", r"$\u007b")
    return "'" + "".join(map(_visibly, escaped)) + "'"


def shell_word(text: str) -> str:
    """In double quotes where those are safe, since SQL is full of single ones."""
    return f'"{text}"' if "'" in text and not re.search(r'["$`!]|\\(?!\w)', text) else shlex.quote(text)


def derive_flag(name: str, sql: str) -> str:
    return f"--derive {shell_word(f'{name if _PLAIN_NAME.fullmatch(name) else backticked(name)}={sql}')}"


def derive_flags(names: Iterable[str], change: Callable[[str], str]) -> str:
    """To replace each column. `change` makes the SQL of a new value from that of the old."""
    return " ".join(derive_flag(name, change(sql_name(name))) for name in names)


def _visibly(char: str) -> str:
    if char.isprintable() and not combining(char):
        return char
    return rf"\u{ord(char):04x}" if ord(char) < 1 << 16 else rf"\U{ord(char):08x}"
