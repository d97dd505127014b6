"""Many patterns that are searched for together."""

import heapq
import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any, AnyStr, Generic

from lockstep._native import Match, Pattern, Set, compile
from lockstep._patterns import LINEAR


class RegexSet(Generic[AnyStr]):
    """A list of rules. One pass over a text tells which of them match.

    A rule is the text of a pattern, which gets `flags`, or a compiled pattern, which keeps its own.
    The flag `LINEAR` holds for both.
    """

    __module__ = "lockstep"

    def __init__(
        self, patterns: Iterable[AnyStr | Pattern[AnyStr] | re.Pattern[AnyStr]], flags: int = 0
    ) -> None:
        if isinstance(patterns, (str, bytes)):
            raise TypeError("a RegexSet takes a list of patterns, not one pattern")
        self.patterns: tuple[Pattern[AnyStr], ...] = tuple(_compile_rule(rule, flags) for rule in patterns)
        if len({isinstance(rule.pattern, bytes) for rule in self.patterns}) > 1:
            raise TypeError("the patterns of a RegexSet must be all str or all bytes")
        self._set = Set(self.patterns)

    @property
    def is_linear(self) -> bool:
        """Whether every search takes time linear in the text."""
        return all(rule.is_linear for rule in self.patterns)

    def matches(self, string: AnyStr) -> list[int]:
        """The indices of the rules that match somewhere in the text, in rising order."""
        indices = self._set.matches(string)
        if indices is None:
            return [index for index, rule in enumerate(self.patterns) if rule.search(string)]
        return indices

    def first(self, string: AnyStr) -> tuple[int, Match[AnyStr]] | None:
        """The first rule in the list that matches, and its first match."""
        for index in self.matches(string):
            if found := self.patterns[index].search(string):
                return index, found
        return None

    def finditer(self, string: AnyStr) -> Iterator[tuple[int, Match[AnyStr]]]:
        """The matches that each rule has on its own, with its index, in the order of their starts."""
        each = (zip(repeat(index), self.patterns[index].finditer(string)) for index in self.matches(string))
        return heapq.merge(*each, key=lambda pair: pair[1].start())

    def __len__(self) -> int:
        return len(self.patterns)

    def __eq__(self, other: object) -> bool:
        return self.patterns == other.patterns if isinstance(other, RegexSet) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.patterns)

    def __repr__(self) -> str:
        return f"lockstep.RegexSet({list(self.patterns)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.patterns,)


def _compile_rule(rule: AnyStr | Pattern[AnyStr] | re.Pattern[AnyStr], flags: int) -> Pattern[AnyStr]:
    if isinstance(rule, (str, bytes)) or not flags & LINEAR:
        return compile(rule, flags if isinstance(rule, (str, bytes)) else 0)
    return compile(rule.pattern, rule.flags | LINEAR)
