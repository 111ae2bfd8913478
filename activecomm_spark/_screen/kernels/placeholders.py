"""Values that stand for "no one" or "not known". Such a value would link all who have it."""

from hashlib import md5, sha1, sha256

_NOTHING = (
    "null|none|nil|nan|nat|n[./]?a|unknown|undefined|unavailable|unspecified|unassigned|no.?(?:name|data|value)"
    "|not.?(?:set|known|found|given|available|provided|applicable|specified)"
)
_PERHAPS_NOTHING = (
    "unk|missing|empty|blank|default|deleted|removed|redacted|suspended|anon|anonymous|ghost|guest|invalid"
    "|placeholder|dummy|tbd|no.?(?:one|reply)"
)
_THING = r"[ _-]?(?:user|account|author|customer|member|device|id|ip|card|phone|e?-?mail|address|host)[ _-]?"
_MARKS = r"[[:punct:]\s]*"
_START = r"[\s(\[<{_*-]*"  # but neither # nor @, which begin tags and handles

_UNMISTAKABLE = [
    rf"{_START}(?:(?:{_THING})?(?:{_NOTHING})(?:{_THING})?|no{_THING}|(?:{_PERHAPS_NOTHING}){_THING}){_MARKS}",
    rf"[(\[<](?:{_PERHAPS_NOTHING})[)\]>]|{_MARKS}|\\n|#n/a|(?:{_NOTHING}|no{_THING})@.*",
    # Addresses, UUIDs, phone numbers and dates that programs and clerks fill in.
    r"(?:0x|\+1)?[0[:punct:] ]{2,}(?:dead)?|(?:0x)?(?:[f:-]{12,}|e{12,})|[9() +-]{9,}|[1() +-]{9,}",
    r"123-45(?:-6|6-)7890?|255\.255\.255\.255|02:00:00:00:00:00",
    r"(?:0001-01-01|1899-12-3[01]|1900-01-01|1970-01-01|9999-12-31)(?:[ t]00:00.*)?",
    *(hashed(b"", usedforsecurity=False).hexdigest() for hashed in (md5, sha1, sha256)),
]
# A page, a tag or a host may be called so. A device, a card or a phone is not.
_PLAUSIBLE = [
    rf"{_START}(?:{_THING})?(?:{_PERHAPS_NOTHING}){_MARKS}|x{{3,}}|<[a-z ]+>|\[[a-z ]+\]",
    rf"(?:{_PERHAPS_NOTHING}|test|example)(?:\+.*)?@.*",
    r"(?:(?:::ffff:)?(?:127\.0\.0\.1|0\.0\.0\.0)|\[::1?\]|localhost)(?::[0-9]+)?|::1",
]
_LARGE = (123456789, 1234567890, 2**31 - 1, 2**32 - 1, 2**63 - 1)

# These patterns are for Arrow's RE2.
UNMISTAKABLE = f"(?i)^(?:{'|'.join(_UNMISTAKABLE)})$"
ANY = f"(?i)^(?:{'|'.join(_UNMISTAKABLE + _PLAUSIBLE)})$"
# Part of the value is hidden, so that different ones are equal by chance.
_MASKED = [
    r"\*{3}|[•●]{2}|^[^/]*[*•●][^@/]*@|\*\*[ -]?[0-9]|[0-9][ -]?\*\*",
    r"^(?:[a-z]+ )*[0-9 ()+./-]*(?:xx|##)[0-9x# ()./-]*[0-9]$",  # xxxx-xxxx-1234
    r"^[0-9 ()+./-]*[0-9][ ()./-]*(?:xxx|###)[x# ./-]*$",  # 415-555-xxxx
    r"^(?:[0-9]{1,3}\.){1,3}[*x]+(?:\.[*x]+)*$",  # 203.0.113.x
    r"^[0-9a-z]{0,10}(?:\.\.\.|…)[0-9a-z]{4,8}$|ending (?:in|with) [0-9]",  # 0x12ab…cd34
]
MASKED = f"(?i){'|'.join(_MASKED)}"
# Numbers that stand for nothing, unless the other ids are numbered up to them.
SENTINELS = (0, -1, *(-int("9" * n) for n in range(1, 19)), *(int(d * n) for d in "19" for n in range(3, 19)), *_LARGE)
