"""The forms of symbols and venues that a gate must know without asking a node."""

import re

from .errors import InvalidRequest

OPTIONS_ARE_NOT_COVERED = "is an option, and options are not covered: ask for the underlying security"

_PLAIN = re.compile("[A-Z0-9]{1,16}")
# The OCC's symbols, and vendors' forms of them: a root, an expiry as YYMMDD, C or P, and a strike.
_OPTION = re.compile(r".{1,16}[0-9]{6}[CPcp][0-9.]+\s*")
_MIC = re.compile("[A-Za-z0-9]{4}")


def is_option(symbol: object) -> bool:
    return isinstance(symbol, str) and _OPTION.fullmatch(symbol) is not None


def is_plain(symbol: object) -> bool:
    """Capitals and digits, which mean the same in every symbology. `F240621C00012000` is no security."""
    return isinstance(symbol, str) and _PLAIN.fullmatch(symbol) is not None and not is_option(symbol)


def is_mic(venue: object) -> bool:
    return isinstance(venue, str) and _MIC.fullmatch(venue) is not None


def refuse_option(symbol: object) -> None:
    if is_option(symbol):
        raise InvalidRequest(f"{symbol!r} {OPTIONS_ARE_NOT_COVERED}")
