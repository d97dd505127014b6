"""From a pattern and its flags to a compiled `Pattern`.

The library reads the pattern. The parser of `re` is asked only to word an error or a warning, and about the few
forms on which versions of Python differ. It never matches anything.
"""

import re
import sys
import unicodedata
from re import _compiler, _parser  # type: ignore[attr-defined]
from typing import Any

from lockstep._native import Match, Pattern

LINEAR = re.RegexFlag(1 << 16)
"""The flag that refuses a pattern unless every search with it takes linear time."""

# Plain numbers, since arithmetic on an enum takes as long as compiling a small pattern.
_ASCII, _DEBUG, _LINEAR, _LOCALE, _UNICODE, _VERBOSE = map(
    int, (re.ASCII, re.DEBUG, LINEAR, re.LOCALE, re.UNICODE, re.VERBOSE)
)
_BY_LETTER = {letter: int(re.RegexFlag[letter.upper()]) for letter in "aiLmsux"}
_SHOWN = ("IGNORECASE", "LOCALE", "MULTILINE", "DOTALL", "UNICODE", "VERBOSE", "DEBUG", "ASCII")


def own_pattern(source: str) -> Pattern[str]:
    """A pattern that this package uses itself."""
    return Pattern._from_source(source, int(re.DOTALL | re.UNICODE), source)


_LEADING_FLAGS = own_pattern(r"\(\?([aiLmsux]+)\)")
# Flags that are not first, what may be a set in a set, escapes that not every version has, and odd names.
_ODD = own_pattern(
    r".\(\?[a-zA-Z]+\)|\[\[|\[.*(?:--|&&|~~|\|\|)|\\[BNz]|\(\?\(|\(\?P[<=]\w*[\\\x80-\U0010ffff]"
)
# What the library reads in another form. Other escapes are matched too, so that `\\N` is not taken for `\N`.
_IN_STR = own_pattern(r"\\N\{[^}]*\}|\\?[\ud800-\udfff]|\\.")
_IN_BYTES = own_pattern(r"\\?[\x80-\xff]|\\.")
# The name of a group, outside a set.
_NAME = own_pattern(r"\\.|\[\^?]?(?:\\.|[^]\\])*]|(\(\?(?:P[<=]|\())([^)>]*)")
_IN_NAME = own_pattern(r"\\x([89a-f][0-9a-f])")


def build(pattern: Any, flags: int) -> Pattern[Any]:
    """Compiles a pattern that is not in the cache."""
    if isinstance(pattern, re.Pattern):
        if flags:
            raise ValueError("cannot process flags argument with a compiled pattern")
        pattern, flags = pattern.pattern, pattern.flags
    if not isinstance(pattern, (str, bytes)):
        raise TypeError("first argument must be string or compiled pattern")
    is_bytes = isinstance(pattern, bytes)
    text = pattern.decode("latin-1") if isinstance(pattern, bytes) else str.__str__(pattern)
    all_flags = _all_flags(pattern, text, flags)
    if all_flags & _LOCALE:
        raise re.error("the flag LOCALE is not supported", pattern)
    try:
        compiled = Pattern._from_source(pattern, all_flags, _source(text, all_flags, is_bytes))
    except re.error as error:
        refusal = type(error)(error.msg, pattern)
    else:
        if flags & _LINEAR and not compiled.is_linear:
            raise re.error("the flag LINEAR refuses a pattern that cannot be matched in linear time", pattern)
        return compiled
    _compiler.compile(pattern, flags)
    raise refusal


def _all_flags(pattern: str | bytes, text: str, flags: int) -> int:
    """The flags, with the default and those that the pattern sets."""
    leading = _LEADING_FLAGS.match(text)
    all_flags = flags | sum({_BY_LETTER[letter] for letter in leading[1]}) if leading else flags
    if isinstance(pattern, str) and not all_flags & _ASCII:
        all_flags |= _UNICODE
    kinds = all_flags & (_ASCII | _LOCALE | _UNICODE)
    is_usual = kinds in (_ASCII, _UNICODE if isinstance(pattern, str) else 0) and not flags & _DEBUG
    return all_flags if is_usual and not _ODD.search(text) else _ask_re(pattern, flags)


def _ask_re(pattern: str | bytes, flags: int) -> int:
    """Lets the parser of `re` raise or warn, and returns its flags. Its warnings count on this depth of calls."""
    parsed_flags: int = _parser.parse(pattern, flags).state.flags
    return parsed_flags


def _source(text: str, flags: int, is_bytes: bool) -> str:
    """The pattern as the library reads it."""
    if is_bytes and not text.isascii():
        text = _IN_BYTES.sub(_rewrite, text)
    elif not text.isascii() or "\\N{" in text or "\\B" in text:
        text = _IN_STR.sub(_rewrite, text)
    if sys.version_info < (3, 12) and ("(?(" in text or (is_bytes and "\\x" in text)):
        text = _NAME.sub(_rewrite_name, text)
    return "(?a)" + text if flags & _ASCII else text


def _rewrite(found: Match[str]) -> str:
    token = found[0]
    if token.startswith("\\N{"):
        try:
            return f"\\U{ord(unicodedata.lookup(token[3:-1])):08x}"
        except (KeyError, TypeError, ValueError):
            # The parser of `re` has accepted the pattern, so this stands in a comment.
            return token
    if token == "\\B" and sys.version_info >= (3, 14):
        # From that version on it holds in an empty text.
        return r"(?:\B|\A\Z)"
    code = ord(token[-1])
    if 0xD800 <= code <= 0xDFFF:
        return f"\\u{code:04x}"
    return f"\\x{code:02x}" if 0x80 <= code <= 0xFF else token


def _rewrite_name(found: Match[str]) -> str:
    """Python 3.11 takes any bytes for a name, and for a number all that `int` does."""
    if found[1] is None:
        return found[0]
    try:
        return found[1] + str(int(found[2]))
    except ValueError:
        return found[1] + _IN_NAME.sub(lambda escape: chr(int(escape[1], 16)), found[2])


def describe(pattern: Pattern[Any]) -> str:
    """The `repr` of a pattern, which is the same as in `re`."""
    flags, names = pattern.flags, []
    if isinstance(pattern.pattern, str) and flags & (_ASCII | _LOCALE | _UNICODE) == _UNICODE:
        flags &= ~_UNICODE
    for name in _SHOWN:
        if flags & re.RegexFlag[name].value:
            names.append(f"re.{name}")
            flags &= ~re.RegexFlag[name].value
    shown_flags = "|".join(names + [hex(flags)] * (flags != 0))
    return f"re.compile({pattern.pattern!r:.200}{', ' * bool(shown_flags)}{shown_flags})"
