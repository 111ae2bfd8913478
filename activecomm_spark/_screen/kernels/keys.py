"""Loose keys: two ids with the same one may be two spellings of one thing."""

import pyarrow as pa
import pyarrow.compute as pc

HEX = "^0[xX][0-9a-fA-F]{16,}$"  # long enough that no handle such as 0xDead is one
_INVISIBLE = r"[\x{ad}\x{200b}-\x{200f}\x{202a}-\x{202e}\x{2060}\x{feff}]"


def as_text(ids: pa.Array) -> pa.Array:
    """Text is held as bytes, and need not be valid."""
    if pa.types.is_decimal(ids.type):
        ids = ids.cast(pa.string())
    try:
        return ids.cast(pa.large_string())
    except pa.ArrowInvalid:
        return pa.array([each.decode(errors="backslashreplace") for each in ids.to_pylist()], pa.large_string())


def visible(texts: pa.Array) -> pa.Array:
    """In one Unicode form, without invisible characters, and without spaces at the ends."""
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = pc.replace_substring_regex(pc.utf8_normalize(texts, form="NFKD"), _INVISIBLE, "")
    return pc.utf8_trim_whitespace(texts)


def loose_keys(texts: pa.Array) -> pa.Array:
    """Also without letter case, a full stop at the end, or the zeros that pad a number or a hex address."""
    keys = pc.utf8_rtrim(pc.utf8_lower(visible(texts)), ".")
    is_padded = pc.or_(pc.match_substring_regex(keys, "^0(?:[0-9]|x0)"), pc.ends_with(keys, ".0"))
    bare = pc.replace_substring_regex(keys.filter(is_padded), r"^0*([0-9]+)(?:\.0)?$|^(0x)0+([0-9a-f]+)$", r"\1\2\3")
    return pc.replace_with_mask(keys, is_padded, bare)
