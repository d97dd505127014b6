"""A stand-in for `re` that is faster, and has no catastrophic backtracking: `import lockstep as re`."""

import re as _re
from re import (
    ASCII,
    DEBUG,
    DOTALL,
    IGNORECASE,
    LOCALE,
    MULTILINE,
    NOFLAG,
    UNICODE,
    VERBOSE,
    A,
    I,
    L,
    M,
    RegexFlag,
    S,
    U,
    X,
    error,
    escape,
)

from lockstep._errors import LimitError
from lockstep._functions import purge, split, sub, subn
from lockstep._native import Match, Pattern, compile, findall, finditer, fullmatch, match, search
from lockstep._patterns import LINEAR
from lockstep._scanner import Scanner
from lockstep._sets import RegexSet

PatternError = error
prefixmatch = match
# Pickles name the function by this.
compile.__module__ = __name__

__all__ = [
    "ASCII",
    "DEBUG",
    "DOTALL",
    "IGNORECASE",
    "LINEAR",
    "LOCALE",
    "MULTILINE",
    "NOFLAG",
    "UNICODE",
    "VERBOSE",
    "A",
    "I",
    "L",
    "LimitError",
    "M",
    "Match",
    "Pattern",
    "PatternError",
    "RegexFlag",
    "RegexSet",
    "S",
    "Scanner",
    "U",
    "X",
    "compile",
    "error",
    "escape",
    "findall",
    "finditer",
    "fullmatch",
    "install",
    "match",
    "prefixmatch",
    "purge",
    "search",
    "split",
    "sub",
    "subn",
]


def install() -> None:
    """Makes the functions of `re` those of this module, for the whole process.

    Call it before other imports. A pattern that `re` has compiled already keeps its own methods.
    """
    for name in __all__:
        if hasattr(_re, name) and name not in ("Match", "Pattern"):
            setattr(_re, name, globals()[name])
    # This reaches the modules that have imported a function by name, since each of those calls it.
    vars(_re)["_compile"] = compile
