"""Reads the template of a replacement. Each version of Python has its own rules, so its parser does that."""

import functools
import sys
from re import _parser  # type: ignore[attr-defined]
from typing import Any

from lockstep._native import Pattern


@functools.lru_cache(512)
def parse(pattern: Pattern[Any], template: str | bytes) -> tuple[str | bytes | int, ...]:
    """The literal parts, and between them the numbers of groups."""
    return tuple(part for part in _parts(pattern, template) if part or isinstance(part, int))


def _parts(pattern: Pattern[Any], template: str | bytes) -> list[str | bytes | int]:
    parts: list[str | bytes | int]
    if sys.version_info >= (3, 12):
        parts = _parser.parse_template(template, pattern)
    else:
        groups, parts = _parser.parse_template(template, pattern)
        for index, group in groups:
            parts[index] = group
    return parts
