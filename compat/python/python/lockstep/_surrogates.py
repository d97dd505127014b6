"""Searches a text that has lone surrogates, which UTF-8 cannot hold.

The surrogates lie just below the private use area, and neither kind of character has a case or a class. So both
kinds are renumbered into the private use area, in the text and in the pattern alike. The numbering keeps their
order, so every range keeps its members. Each *landmark* gets a number of its own, and all that lies between two
landmarks shares one. The landmarks are those that the text has, or if it has too many those of the pattern.
"""

import bisect
import functools
from typing import Any

from lockstep._errors import LimitError
from lockstep._native import Match, Pattern, compile
from lockstep._patterns import own_pattern

_FIRST_SURROGATE, _FIRST_PRIVATE, _LAST_PRIVATE = 0xD800, 0xE000, 0xF8FF
_MAX_LANDMARKS = (_LAST_PRIVATE - _FIRST_PRIVATE) // 2
_TOKEN = own_pattern(r"\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}|\\?.")
_BACK_REFERENCE = own_pattern(r"\\[1-9]|\(\?P=")

Landmarks = tuple[int, ...]


def recode(pattern: Pattern[str], text: str) -> tuple[Pattern[str], str]:
    """A pattern and a text without surrogates that give the same spans."""
    text = str.__str__(text)
    landmarks = _in_text(text)
    if len(landmarks) > _MAX_LANDMARKS:
        landmarks = _in_pattern(pattern.pattern)
        if len(landmarks) > _MAX_LANDMARKS or _BACK_REFERENCE.search(pattern.pattern):
            raise LimitError(
                f"the text has over {_MAX_LANDMARKS} different surrogates and private characters"
            )
    return _recode_pattern(pattern, landmarks), _recode_text(text, landmarks)


def forget() -> None:
    """Drops the texts and patterns that are kept here."""
    caches: tuple[Any, ...] = (_in_text, _recode_text, _recode_pattern)
    for cache in caches:
        cache.cache_clear()


def _is_renumbered(code: int) -> bool:
    return _FIRST_SURROGATE <= code <= _LAST_PRIVATE


def _renumber(code: int, landmarks: Landmarks) -> int:
    return _FIRST_PRIVATE + bisect.bisect_left(landmarks, code) + bisect.bisect_right(landmarks, code)


def _code_of(token: str) -> int:
    return int(token.lstrip("\\uU"), 16) if len(token) > 2 else ord(token[-1])


@functools.lru_cache(2)
def _in_text(text: str) -> Landmarks:
    return tuple(sorted(filter(_is_renumbered, map(ord, set(text)))))


def _in_pattern(source: str) -> Landmarks:
    return tuple(sorted(set(filter(_is_renumbered, map(_code_of, _TOKEN.findall(source))))))


@functools.lru_cache(2)
def _recode_text(text: str, landmarks: Landmarks) -> str:
    return text.translate({code: _renumber(code, landmarks) for code in _in_text(text)})


@functools.lru_cache(512)
def _recode_pattern(pattern: Pattern[str], landmarks: Landmarks) -> Pattern[str]:
    def rewrite(token: Match[str]) -> str:
        code = _code_of(token[0])
        return f"\\u{_renumber(code, landmarks):04x}" if _is_renumbered(code) else token[0]

    if pattern is _TOKEN or not _in_pattern(pattern.pattern):
        return pattern
    return compile(_TOKEN.sub(rewrite, pattern.pattern), pattern.flags)
