"""The two scanners of `re`, which its manual does not describe but programs use."""

import itertools
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any, AnyStr, Generic

from lockstep._native import Match, Pattern, compile


class PatternScanner(Generic[AnyStr]):
    """What `Pattern.scanner` returns. Each search goes on from the last match, until one fails."""

    def __init__(self, pattern: Pattern[AnyStr], string: AnyStr, pos: int, endpos: int) -> None:
        self.pattern: Pattern[AnyStr] = pattern
        self._string: AnyStr = string
        self._pos: int | None = pos
        self._endpos = endpos
        self._last_was_empty = False
        # An iteration that stands at `_pos`, if there is one.
        self._matches: Iterator[Match[AnyStr]] | None = None

    def match(self) -> Match[AnyStr] | None:
        if self._pos is None:
            return None
        if self._last_was_empty:
            start, found = self._pos, self.search()
            return found if found and found.start() == start else self._note(None)
        self._matches = None
        return self._note(self.pattern.match(self._string, self._pos, self._endpos))

    prefixmatch = match

    def search(self) -> Match[AnyStr] | None:
        if self._pos is None:
            return None
        if self._matches is None:
            self._matches = self.pattern.finditer(self._string, self._pos, self._endpos)
            if self._last_was_empty:
                next(self._matches, None)
        return self._note(next(self._matches, None))

    def _note(self, found: Match[AnyStr] | None) -> Match[AnyStr] | None:
        self._pos = found.end() if found else None
        self._last_was_empty = found is not None and found.start() == found.end()
        return found


class Scanner:
    """A lexer. Each phrase of the lexicon comes with a value, a function that gives one, or None to skip it."""

    def __init__(self, lexicon: Sequence[tuple[Any, Any]], flags: int = 0) -> None:
        self.lexicon = lexicon
        phrases = [phrase for phrase, _ in lexicon]
        sizes = [compile(phrase, flags).groups + 1 for phrase in phrases]
        if sys.version_info >= (3, 15) and max(sizes, default=1) > 1:
            raise ValueError("Cannot use capturing groups in re.Scanner")
        self._index_of_group = {
            group: index for index, group in enumerate(itertools.accumulate(sizes, initial=1))
        }
        # A newline ends a comment.
        syntax: Any = ["(", "\n)" if flags & re.VERBOSE else ")", "|"]
        if phrases and isinstance(phrases[0], bytes):
            syntax = [text.encode() for text in syntax]
        self.scanner = compile(syntax[2].join(syntax[0] + phrase + syntax[1] for phrase in phrases), flags)

    def scan(self, string: AnyStr) -> tuple[list[Any], AnyStr]:
        """The values of the phrases that the text starts with, and the rest of the text."""
        values, at = [], 0
        while (found := self.scanner.match(string, at)) and found.end() > at:
            value = self.lexicon[self._index_of_group[found.lastindex or 0]][1]
            if callable(value):
                self.match = found
                value = value(self, found[0])
            if value is not None:
                values.append(value)
            at = found.end()
        return values, string[at:]
