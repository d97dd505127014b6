"""CPython's own `test_re.py`, with this module in place of `re`.

It is read from the package `test`, or from the folder that `CPYTHON_TESTS` names.
"""

import importlib.util
import os
import pathlib
import re
import sys
import types
import unittest

import lockstep
import pytest

LEFT_OUT = {
    "insides of sre": """
        DebugTests.test_atomic_group DebugTests.test_debug_flag DebugTests.test_possesive_repeat
        DebugTests.test_possesive_repeat_one ImplementationTest.test_immutable
        ReTests.test_template_function_and_flag_is_deprecated
    """,
    "locales": """
        PatternReprTests.test_locale ReTests.test_locale_caching ReTests.test_locale_compiled
        ReTests.test_locale_flag ReTests.test_locale_ignorecase_negated_set
    """,
    "exact wording": """
        ImplementationTest.test_disallow_instantiation
    """,
}
# These use LOCALE only in passing, where it means the same as ASCII.
WITH_ASCII_FOR_LOCALE = [
    "ExternalTests.test_re_tests",
    "ReTests.test_flags",
    "ReTests.test_special_escapes",
    "ReTests.test_word_boundaries",
]
REASONS = {name: reason for reason, names in LEFT_OUT.items() for name in names.split()}


def load():
    package = importlib.util.find_spec("test")
    folders = [os.environ.get("CPYTHON_TESTS"), *(package.submodule_search_locations if package else [])]
    paths = [path for folder in folders if folder and (path := pathlib.Path(folder, "test_re.py")).exists()]
    if not paths:
        pytest.skip("this Python comes without test_re.py", allow_module_level=True)
    importlib.import_module("test").__path__.append(str(paths[0].parent))
    spec = importlib.util.spec_from_file_location("test_re", paths[0])
    suite = sys.modules["test_re"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(suite)
    # The tests take constants from the private parts of `re`.
    suite.re = types.ModuleType("re")
    vars(suite.re).update(vars(re), **{name: getattr(lockstep, name) for name in lockstep.__all__})
    suite.Scanner = lockstep.Scanner
    return [case for group in unittest.defaultTestLoader.loadTestsFromModule(suite) for case in group]


@pytest.mark.parametrize("case", load(), ids=lambda case: case.id().removeprefix("test_re."))
def test_case(case, monkeypatch):
    name = case.id().removeprefix("test_re.")
    if name in REASONS:
        pytest.skip(REASONS[name])
    if name in WITH_ASCII_FOR_LOCALE:
        for flag in ("L", "LOCALE"):
            monkeypatch.setattr(sys.modules["test_re"].re, flag, re.ASCII)
    result = unittest.TestResult()
    unittest.TestSuite([case]).run(result)
    assert result.wasSuccessful(), (result.errors + result.failures)[0][1]
    if result.skipped:
        pytest.skip(result.skipped[0][1])
