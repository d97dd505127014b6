"""Every method beside that of `re`, on generated patterns and texts.

`LOCKSTEP_SEED` is the first seed, and `LOCKSTEP_CASES` their number.
"""

import os
import random
import re
import warnings

import lockstep
import pytest

ALPHABETS = {
    "ascii": "aab bA1_\n\x1c",
    "latin-1": "aab bé1É\n\xa0",
    "ucs-2": "aab bя٣Я\nſ",
    "ucs-4": "aab b😀𐐀𐐨\né",
    "surrogates": "aab \ud83d\ude00\udc80\ue000\n😀",
    "bytes": "aab bA1\xe9\n\x00",
}
CLASSES = [r"\w", r"\W", r"\s", r"\S", r"\d", ".", "[ab]", "[^a]", r"[^\W\d]", r"[\x80-\xff]", "s"]
WIDE_CLASSES = [r"[\ud800-\udbff]", r"[\u0400-\udc80]", r"[^\ude00-\U0010ffff]", r"\N{SPACE}"]
ASSERTIONS = [r"\b", r"\B", "^", "$", r"\A", r"\Z", "(?<=a)", r"(?<!\w)"]
REPEATS = ["*", "+", "?", "*?", "+?", "??", "{2}", "{,2}", "{1,3}?"]
FLAGS = [0, 0, 0, re.IGNORECASE, re.MULTILINE, re.DOTALL, re.ASCII, re.IGNORECASE | re.MULTILINE]


class Generator:
    def __init__(self, seed, kind):
        self.dice, self.kind, self.closed, self.groups = random.Random(seed), kind, [], 0

    def alternation(self, depth):
        return "|".join(self.row(depth) for _ in range(self.dice.choice([1, 1, 1, 2, 3])))

    def row(self, depth):
        return "".join(self.item(depth) for _ in range(self.dice.choice([0, 1, 1, 2, 2, 3])))

    def item(self, depth):
        dice = self.dice
        match dice.randrange(12 if depth < 2 else 8):
            case 0 | 1 | 2:
                atom = re.escape(dice.choice(ALPHABETS[self.kind]))
            case 3 | 4 | 5:
                atom = dice.choice(CLASSES + WIDE_CLASSES * (self.kind != "bytes"))
            case 6 if self.closed:
                group = dice.choice(self.closed)
                return dice.choice([rf"(?:\{group})", f"(?({group})a|b)"])
            case 6 | 7:
                return dice.choice(ASSERTIONS)
            case 8:
                return dice.choice(["(?=", "(?:", "(?>"]) + self.alternation(depth + 1) + ")"
            case _:
                self.groups += 1
                number = self.groups
                atom = dice.choice(["(", f"(?P<g{number}>"]) + self.alternation(depth + 1) + ")"
                self.closed.append(number)
        return atom + (dice.choice(REPEATS) if dice.random() < 0.35 else "")

    def typed(self, text):
        return text.encode("latin-1") if self.kind == "bytes" else text

    def text(self, most):
        return self.typed("".join(self.dice.choices(ALPHABETS[self.kind], k=self.dice.randrange(most))))


def described(match):
    if match is None:
        return None
    groups = range(match.re.groups + 1)
    parts = match.group(*groups), match.groups(0), match.groupdict(), [match[group] for group in groups]
    return match.regs, parts, match.pos, match.endpos, match.lastindex, match.lastgroup, repr(match)


def answers(pattern, text, window, template, count):
    scanner = pattern.scanner(text, *window)
    return {
        "attributes": (pattern.flags, pattern.groups, dict(pattern.groupindex), repr(pattern)),
        **{
            name: described(getattr(pattern, name)(text, *window))
            for name in ("search", "match", "fullmatch")
        },
        "finditer": [described(match) for match in pattern.finditer(text, *window)],
        "scanner": [
            (found := step()) and found.regs for step in (scanner.search, scanner.match, scanner.search)
        ],
        "findall": pattern.findall(text, *window),
        "split": pattern.split(text, count),
        "subn": pattern.subn(template, text, count),
        "sub": pattern.sub(lambda match: match.expand(template), text),
    }


def seeds(default):
    first = int(os.environ.get("LOCKSTEP_SEED", "0"))
    return range(first, first + int(os.environ.get("LOCKSTEP_CASES", default)))


def compile_both(generator):
    source, flags = generator.typed(generator.alternation(0)), generator.dice.choice(FLAGS)
    with warnings.catch_warnings(action="ignore"):
        return re.compile(source, flags), lockstep.compile(source, flags)


@pytest.mark.parametrize("kind", ALPHABETS)
def test_every_method_agrees_with_re(kind):
    differences = []
    for seed in seeds(1500):
        generator = Generator(seed, kind)
        theirs, ours = compile_both(generator)
        for _ in range(4):
            text, dice = generator.text(9), generator.dice
            window = sorted(dice.randint(-1, 9) for _ in range(dice.randrange(3)))
            template = generator.typed(rf"<\g<{dice.randint(0, theirs.groups)}>\n") + generator.text(2)
            case = (text, window, template, dice.choice([0, 0, 1, 2]))
            expected, got = answers(theirs, *case), answers(ours, *case)
            differences += [
                (seed, theirs, case, name, got[name], it) for name, it in expected.items() if got[name] != it
            ][:1]
    assert not differences, "\n".join(map(ascii, sorted(differences, key=lambda it: len(str(it)))[:8]))


@pytest.mark.parametrize("kind", ["latin-1", "ucs-2", "ucs-4", "surrogates"])
def test_a_long_text_is_converted_as_far_as_needed(kind):
    for seed in seeds(150):
        generator = Generator(seed, kind)
        dice, text = generator.dice, generator.text(6000)
        sources = [
            r"(\w+)\W",
            r"(?s)(?=(.*)\n)",
            r"(?<=a)(.)\b",
            r"\Z",
            r"[^1٣\n]*$",
            r"^a|(b){5}",
            generator.item(2),
        ]
        for source in dice.sample(sources, 3):
            for name in dice.choices(["search", "match", "fullmatch"], k=3):
                window = sorted(dice.randint(0, dice.choice([50, 7000])) for _ in range(dice.randint(1, 2)))
                found = [getattr(module.compile(source), name)(text, *window) for module in (lockstep, re)]
                assert described(found[0]) == described(found[1]), (seed, source, name, window)
