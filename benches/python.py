"""python benches/python.py DIR: times the module `lockstep` against `re`, in turn, and checks its answers.

DIR is the folder of the other benchmarks. A ratio above 1 means that lockstep is faster. Text that is not ASCII is
copied before each run, so that no conversion of it is left from the last one.
"""

import gc
import itertools
import pathlib
import re
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import lockstep

Job = Callable[[Any, Any], object]


def read(name: str) -> str:
    return pathlib.Path(sys.argv[1], "haystacks", name).read_text(encoding="utf-8")


def lines(name: str) -> list[str]:
    return read(name).splitlines()[:1000]


def lex(pattern: Any, text: str) -> list[str]:
    match, at, kinds = pattern.match, 0, []
    while at < len(text):
        token = match(text, at)
        kinds.append(token.lastgroup)
        at = token.end()
    return kinds


def matching(pattern: Any, texts: list[str]) -> list[bool]:
    return [not pattern.match(text) for text in texts]


def searching(pattern: Any, texts: list[str]) -> list[bool]:
    return [not pattern.search(text) for text in texts]


english = read("opensubtitles/en-sampled.txt").encode("ascii", "ignore").decode()
russian = read("opensubtitles/ru-sampled.txt")[:500_000]
access, syslog = read("made/access.txt"), lines("made/syslog.txt")
serial = itertools.count()
TOKEN = r'(?P<space>\s+)|(?P<name>[^\W\d]\w*)|(?P<number>\d+)|(?P<string>"[^"\n]*")|(?P<sign>.)'
ROWS: list[tuple[str, str, Job, Any]] = [
    ("match fails", "a", matching, ["b"] * 1000),
    ("match succeeds", "a", matching, ["a"] * 1000),
    (
        "fullmatch",
        r"[A-Za-z_]\w*",
        lambda p, texts: [not p.fullmatch(t) for t in texts],
        lines("made/password.txt"),
    ),
    ("e-mail", r"^[\w.+-]+@[\w-]+\.[\w.-]+$", matching, lines("made/email.txt")),
    (
        "look-aheads",
        r"^(?=.*[A-Z])(?=.*[a-z])(?=.*\d).{8,}$",
        matching,
        lines("made/password.txt"),
    ),
    (
        "groups",
        r"(\d{4})-(\d\d)-(\d\d)",
        lambda p, texts: [m and m.groups() for m in map(p.match, texts)],
        lines("made/instant.txt"),
    ),
    (
        "groupdict",
        r'(?P<ip>\S+) \S+ \S+ \[(?P<time>[^\]]+)\] "(?P<request>[^"]*)" (?P<status>\d{3}) (?P<size>\S+) "[^"]*" "(?P<agent>.*)"',
        lambda p, texts: [p.match(t).groupdict() for t in texts],
        lines("made/access.txt"),
    ),
    ("search lines", r"Failed password for (\w+) from ([\d.]+)", searching, syslog),
    (
        "keywords, any case",
        r"(?i)\b(?:error|failed|denied|timeout)\b",
        searching,
        syslog,
    ),
    ("search Cyrillic lines", r"\b(\w+)[,!?]", searching, russian.splitlines()[:1000]),
    (
        "sub on lines",
        r"\s+",
        lambda p, texts: [p.sub(" ", t) for t in texts],
        english.splitlines()[:1000],
    ),
    (
        "split lines",
        r"\s*,\s*",
        lambda p, texts: [p.split(t) for t in texts],
        lines("made/csv.txt"),
    ),
    ("findall words", r"\w+", lambda p, text: p.findall(text), english),
    ("findall Cyrillic words", r"\w+", lambda p, text: p.findall(text), russian),
    (
        "findall addresses",
        r"\b\d{1,3}(?:\.\d{1,3}){3}\b",
        lambda p, text: p.findall(text),
        access,
    ),
    (
        "finditer",
        r"([A-Z][a-z]+) ([A-Z][a-z]+)",
        lambda p, text: [m.span(2) for m in p.finditer(text)],
        english,
    ),
    (
        "sub, template",
        r"(\d\d)/(\w{3})/(\d{4})",
        lambda p, text: p.sub(r"\3-\2-\1", text),
        access,
    ),
    (
        "sub, function",
        r"\b[a-z]{4}\b",
        lambda p, text: p.sub(lambda m: m.group().upper(), text),
        english,
    ),
    ("split sentences", r"(?<=[.!?])\s+", lambda p, text: p.split(text), english),
    ("rare literal", "Zanzibar Holmes", searching, [english]),
    ("rare Cyrillic literal", "Занзибар", searching, [russian]),
    ("early match in long Cyrillic text", r"\w+", searching, [russian] * 20),
    ("lexer", TOKEN, lex, read("made/json.txt")[:40_000]),
    ("lexer, Cyrillic", TOKEN, lex, russian[:40_000]),
]


def call_module(module: ModuleType, texts: list[str]) -> list[object]:
    return [module.match(r"\d+\.\d+", text) for text in texts]


def compile_and_search(module: ModuleType, _: str) -> list[object]:
    # A new ending each time defeats both caches.
    return [
        module.compile(f"{row[1]}(?:q{next(serial)})?").search(row[3][0])
        for row in ROWS[2:12]
    ]


def fresh(data: Any) -> Any:
    if isinstance(data, list):
        return [fresh(text) for text in data]
    return data if data.isascii() else (data + " ")[:-1]


def seconds(job: Callable[[Any], object], data: Any) -> float:
    text, begun = fresh(data), time.perf_counter()
    job(text)
    return time.perf_counter() - begun


def ratio(job: Job, theirs: object, ours: object, data: Any) -> float:
    pairs = (
        [seconds(partial(job, it), data) for it in (theirs, ours)] for _ in range(11)
    )
    return statistics.median(their_time / our_time for their_time, our_time in pairs)


def main() -> None:
    gc.disable()
    ratios = {}
    for name, pattern, job, data in ROWS:
        theirs, ours = re.compile(pattern), lockstep.compile(pattern)
        if job(theirs, data) != job(ours, data):
            sys.exit(f"the answers differ: {name}")
        ratios[name] = ratio(job, theirs, ours, data)
    ratios["module-level call"] = ratio(call_module, re, lockstep, lines("made/ip.txt"))
    ratios["compile and first search"] = ratio(compile_and_search, re, lockstep, "")
    ratios["geometric mean"] = statistics.geometric_mean(ratios.values())
    for name, value in ratios.items():
        print(f"{name:36}{value:8.2f}")


if __name__ == "__main__":
    main()
