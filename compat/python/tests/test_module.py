"""What the module adds to `re`, and how it fits in with it."""

import array
import copy
import multiprocessing
import pathlib
import pickle
import pickletools
import random
import re
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import lockstep
import pytest


def run(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)


def test_the_examples_of_the_manual():
    root = pathlib.Path(__file__).parents[3]
    for page in ("README.md", "docs/python.md"):
        examples = re.findall(r"(?s)```python\n(.*?)```", (root / page).read_text("utf-8"))
        assert examples
        for example in examples:
            assert run("-c", example).stderr == ""


def test_each_takes_the_patterns_of_the_other():
    ours, theirs = lockstep.compile("b+", re.IGNORECASE), re.compile("b+", re.IGNORECASE)
    assert isinstance(ours, re.Pattern) and isinstance(ours.search("b"), re.Match)
    assert re.sub(ours, "-", "aBbc") == lockstep.sub(theirs, "-", "aBbc") == "a-c"
    assert lockstep.compile(theirs) == ours and lockstep.compile(ours) is ours
    with pytest.raises(ValueError, match=ours):
        raise ValueError("abc")


def test_errors_and_warnings_are_those_of_re():
    with pytest.raises(re.error) as caught:
        lockstep.compile("a\nb(")
    assert (caught.value.pattern, caught.value.pos, caught.value.lineno, caught.value.colno) == (
        "a\nb(",
        3,
        2,
        2,
    )
    with warnings.catch_warnings(record=True, action="always") as seen:
        lockstep.compile("[[:alpha:]]")
    assert [(it.category, it.filename) for it in seen] == [(FutureWarning, __file__)]
    for pattern, flags in [(b"a", re.LOCALE), (b"(?L)a", 0), (b"(?L:a)", 0)]:
        with pytest.raises(re.error, match="LOCALE|locale"):
            lockstep.compile(pattern, flags)
    with pytest.raises(IndexError):
        lockstep.match("a", "a").group(None)


def test_any_bytes_like_object_is_text():
    for text in (bytearray(b"xab"), memoryview(b"xab"), array.array("B", b"xab")):
        assert lockstep.search(b"(a)b", text).group(0, 1) == (b"ab", b"a")
        assert lockstep.sub(b"a", bytearray(rb"[\g<0>]"), text) == b"x[a]b"
    shrinking = bytearray(b"abc")
    found = lockstep.search(b"(?=(b))(bc)", shrinking)
    shrinking.clear()
    assert (found[0], found.expand(rb"\1"), found.lastindex) == (b"", b"", None)


def test_a_text_of_every_code_point():
    text = "".join(map(chr, range(0x110000)))
    for source in (r"\s+", r"[\udb00-\ue005]+", "[^\0-\udfff]{2}(?=\U00010000)"):
        assert lockstep.findall(source, text) == re.findall(source, text)
    with pytest.raises(lockstep.LimitError, match="surrogates"):
        lockstep.search(r"(.)\1", text)


def test_a_regular_pattern_never_hangs():
    assert lockstep.compile(r"(a+)+$", lockstep.LINEAR).search("a" * 100_000 + "!") is None
    assert lockstep.match(r"(?:(a*)|(b*))*c", "ab" * 20_000 + "c").lastindex == 1


def test_any_other_pattern_has_a_limit():
    source = r"(\w+)\w*(\w+)\w*\2\1!"
    assert not lockstep.compile(source).is_linear
    with pytest.raises(re.error, match="LINEAR"):
        lockstep.compile(source, lockstep.LINEAR)
    text = "".join(random.Random(0).choices("abcdefghij", k=2000)) + "_!"
    for search in (lockstep.search, lockstep.findall, lambda *both: list(lockstep.finditer(*both))):
        with pytest.raises(lockstep.LimitError, match="steps"):
            search(source, text)
    with pytest.raises(lockstep.LimitError, match="too big"):
        lockstep.compile("(?:" * 30 + "ab" + "){2}" * 30)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs an interval timer")
@pytest.mark.parametrize(
    ("source", "size"),
    [(r"(\w+)\w*\1!", 1_000_000), (r"a[ab]{3000}b[ab]{3000}_!!|!$^", 20_000_000)],
)
@pytest.mark.parametrize("method", ["search", "findall"])
def test_a_long_search_lets_threads_and_signals_in(source, size, method):
    text = random.Random(0).randbytes(size).translate(b"ab" * 128).decode() + "_!"
    pattern, is_searching, ticks = lockstep.compile(source), threading.Event(), []

    def interrupt():
        is_searching.wait()
        while len(ticks) < 20:
            ticks.append(threading.Event().wait(0.005))
        signal.raise_signal(signal.SIGINT)

    other = threading.Thread(target=interrupt)
    other.start()
    with pytest.raises(KeyboardInterrupt):
        is_searching.set()
        getattr(pattern, method)(text)
    other.join()
    assert getattr(pattern, method)("none") in (None, [])


def test_threads_share_a_pattern():
    source = r"(?P<word>\w+)(?=[ ,])|(\d)"
    shared, expected = lockstep.compile(source), re.compile(source)
    common = "один, two 3 " * 400

    def work(seed):
        dice = random.Random(seed)
        for _ in range(300):
            text = dice.choice([common, "".join(dice.choices("ab я,7", k=dice.randrange(3000)))])
            at = dice.randrange(3000)
            assert repr(shared.search(text, at)) == repr(expected.search(text, at))
            assert shared.sub(r"<\1>", text) == expected.sub(r"<\1>", text)
            assert lockstep.fullmatch(f"a{{{at}}}", "a" * at)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(8)))
    if "free-threading" in sys.version:
        assert not sys._is_gil_enabled()


def test_a_set_tells_which_rules_match_and_where():
    rules = lockstep.RegexSet([r"(\d+) ms", re.compile("ERROR"), "warn", r"(\w)\1"], re.IGNORECASE)
    assert rules.matches("Warn: error, 12 MS") == [0, 2, 3] and not rules.is_linear
    assert rules.matches("é\udc80 ERROR") == [1, 3] and rules.matches("éé") == [3]
    index, found = rules.first("warn: 12 ms")
    assert (index, found[1]) == (0, "12") and rules.first("-") is None
    assert [(index, it[0]) for index, it in rules.finditer("warn 11 ms")] == [
        (2, "warn"),
        (0, "11 ms"),
        (3, "11"),
    ]
    assert lockstep.RegexSet([]).matches("a") == []
    with pytest.raises(TypeError):
        lockstep.RegexSet(["a", b"a"])
    with pytest.raises(re.error, match="LINEAR"):
        lockstep.RegexSet([re.compile(r"(\w+)\1")], lockstep.LINEAR)


def test_patterns_and_sets_reach_other_processes():
    rules = lockstep.RegexSet([b"a", b"b"], re.IGNORECASE)
    assert copy.deepcopy(rules) == rules
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(rules.matches, [b"A", b"B"]) == [[0], [1]]
        assert pool.map(rules.patterns[0].findall, [b"Aa"]) == [[b"A", b"a"]]


def test_stored_pickles_open():
    stored = b"clockstep\nRegexSet\n((clockstep\ncompile\n(Va+\nI34\ntRttR."
    assert pickle.loads(stored) == lockstep.RegexSet(["a+"], re.IGNORECASE)
    assert pickletools.optimize(pickle.dumps(lockstep.RegexSet(["a+"], re.IGNORECASE), 0)) == stored


def test_a_program_runs_with_the_functions_of_re_replaced(tmp_path):
    (tmp_path / "beside.py").write_text("from re import match")
    (tmp_path / "script.py").write_text(
        "import beside, pickle, re, sys\n"
        "pattern = pickle.loads(pickle.dumps(re.compile('a')))\n"
        "print(sys.argv[1:], pattern.is_linear, beside.match('(a+)+$', 'a' * 100 + '!'))\n"
    )
    assert run("-m", "lockstep", tmp_path / "script.py", "-x").stdout == "['-x'] True None\n"
    assert "no script" in run("-m", "lockstep", tmp_path / "absent.py").stderr
    early = "from re import search; import lockstep; lockstep.install(); print(search('a', 'a').re.is_linear)"
    assert run("-c", early).stdout == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_small_pattern_is_small():
    program = r"""
import lockstep
def resident(): return int(open("/proc/self/statm").read().split()[1]) * 4096
before = resident()
patterns = [lockstep.compile(rf"(\w+)-{number}=(\d+)\b") for number in range(5000)]
assert all(pattern.search(f"key-{number}=12") for number, pattern in enumerate(patterns))
print((resident() - before) // len(patterns))
"""
    assert int(run("-c", program).stdout) < 8192
