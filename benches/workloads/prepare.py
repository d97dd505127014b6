#!/usr/bin/env python3
"""Writes the generated haystacks and word lists of the workloads."""

import argparse
import base64
import hashlib
import pathlib
import random
import re
from collections.abc import Iterable

import texts

# These rules of Logstash's file need PCRE's dialect, which the peer of the workload lacks.
PCRE_ONLY_GROK_RULES = (236, 237, 304, 307, 310)


def save(path: pathlib.Path, lines: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(line + "\n" for line in lines), encoding="utf-8")


def read(path: pathlib.Path) -> str:
    return path.read_text(encoding="utf-8")


def generate(haystacks: pathlib.Path, lists: pathlib.Path) -> None:
    for name, make in texts.MAKERS.items():
        save(haystacks / f"made/{name}.txt", texts.megabyte(make))
    r = random.Random(2)
    digests = [hashlib.sha256(b"%d" % number).hexdigest() for number in range(20_000)]
    blobs = (
        base64.b64encode(r.randbytes(r.randrange(300, 3000))).decode()
        for _ in range(40)
    )
    save(lists / "sha256.txt", digests[:10_000])
    save(
        haystacks / "digests.txt",
        (f"{r.choice(digests)}  file-{it}.tar" for it in range(10_000)),
    )
    save(haystacks / "base64.txt", ("data: " + blob for blob in blobs))
    save(haystacks / "random-bits.txt", ["".join(r.choices("01", k=1_000_000))])
    if not (python := haystacks / "wild/cpython-226484e4.py").exists():
        save(python, [texts.PYTHON_SOURCE])


def derive(folder: pathlib.Path, lists: pathlib.Path) -> None:
    """Makes the lists that come from other projects' files, as far as those are there."""
    r = random.Random(2)
    for name, language, word, count in (
        ("chinese", "zh", "[\u4e00-\u9fff]{2,4}", 5_000),
        ("english", "en", "[A-Za-z]{2,}", 10_000),
    ):
        if (
            subtitles := folder / f"haystacks/opensubtitles/{language}-sampled.txt"
        ).exists():
            words = sorted(set(re.findall(word, read(subtitles))))
            save(lists / f"{name}.txt", r.sample(words, count))
    if (dictionary := folder / "regexes/dictionary/english/length-10.txt").exists():
        save(lists / "long-and-one-short.txt", [*read(dictionary).split(), "ok"])
    if (grok := folder / "regexes/rules/grok.txt").exists():
        rules = enumerate(read(grok).splitlines())
        save(
            lists / "grok.txt",
            (rule for at, rule in rules if at not in PCRE_ONLY_GROK_RULES),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=pathlib.Path, help="a new one, or rebar's benchmarks/"
    )
    folder = parser.parse_args().folder
    generate(folder / "haystacks", folder / "regexes/made")
    derive(folder, folder / "regexes/made")


if __name__ == "__main__":
    main()
