"""The functions of `re` whose last arguments should be given by name. The others are in `_native`."""

import re
import sys
import warnings
from collections.abc import Callable
from typing import Any, AnyStr

from lockstep import _native, _surrogates, _templates
from lockstep._native import Match, Pattern, compile

_MISSING: Any = object()


def _name_arguments(function: str, before: int, given: tuple[int, ...], named: dict[str, int]) -> list[int]:
    """The values of the last arguments, of which some are `given` by position, after so many others."""
    if len(given) > len(named):
        most, count = before + len(named), before + len(given)
        raise TypeError(
            f"{function}() takes from {before} to {most} positional arguments but {count} were given"
        )
    for name, value in list(named.items())[: len(given)]:
        if value is not _MISSING:
            raise TypeError(f"{function}() got multiple values for argument {name!r}")
    if sys.version_info >= (3, 13):
        warnings.warn(
            f"{next(iter(named))!r} is passed as positional argument", DeprecationWarning, stacklevel=3
        )
    return [*given, *list(named.values())[len(given) :]]


def sub(
    pattern: AnyStr | Pattern[AnyStr] | re.Pattern[AnyStr],
    repl: AnyStr | Callable[[Match[AnyStr]], AnyStr],
    string: AnyStr,
    *args: int,
    count: int = _MISSING,
    flags: int = _MISSING,
) -> AnyStr:
    """The text with each match replaced by a template, or by what a function returns for it."""
    if args:
        count, flags = _name_arguments("sub", 3, args, {"count": count, "flags": flags})
    return compile(pattern, 0 if flags is _MISSING else flags).sub(
        repl, string, 0 if count is _MISSING else count
    )


def subn(
    pattern: AnyStr | Pattern[AnyStr] | re.Pattern[AnyStr],
    repl: AnyStr | Callable[[Match[AnyStr]], AnyStr],
    string: AnyStr,
    *args: int,
    count: int = _MISSING,
    flags: int = _MISSING,
) -> tuple[AnyStr, int]:
    """The same as `sub`, and how many matches were replaced."""
    if args:
        count, flags = _name_arguments("subn", 3, args, {"count": count, "flags": flags})
    return compile(pattern, 0 if flags is _MISSING else flags).subn(
        repl, string, 0 if count is _MISSING else count
    )


def split(
    pattern: AnyStr | Pattern[AnyStr] | re.Pattern[AnyStr],
    string: AnyStr,
    *args: int,
    maxsplit: int = _MISSING,
    flags: int = _MISSING,
) -> list[AnyStr | Any]:
    """The text between the matches, with that of their groups."""
    if args:
        maxsplit, flags = _name_arguments("split", 2, args, {"maxsplit": maxsplit, "flags": flags})
    return compile(pattern, 0 if flags is _MISSING else flags).split(
        string, 0 if maxsplit is _MISSING else maxsplit
    )


def purge() -> None:
    """Empties the caches of patterns and templates, and drops the texts that are kept."""
    _native.purge()
    _templates.parse.cache_clear()
    _surrogates.forget()
