"""Answers questions with Python's `re`: one line of JSON in, and one out. Offsets count bytes of UTF-8."""

import json
import re
import sys
import warnings


def spans(match, offset):
    if match is None:
        return None
    return [None if start < 0 else [offset(start), offset(end)] for start, end in match.regs]


def answers(regex, haystack, starts):
    data = haystack.encode()
    if isinstance(regex.pattern, bytes):
        text, offset, index = data, int, int
    else:
        text, offset, index = haystack, lambda at: len(haystack[:at].encode()), lambda at: len(data[:at].decode())
    try:
        first = [spans(regex.search(text, index(start)), offset) for start in starts]
        return [first, [spans(match, offset) for match in regex.finditer(text)]]
    except SystemError:
        return None


warnings.simplefilter("ignore")
# What Python 3.11 calls deprecated, such as `(?(+1)a)`, later versions refuse.
warnings.simplefilter("error", DeprecationWarning)
for line in sys.stdin:
    pattern, is_unicode, flags, haystacks = json.loads(line)
    try:
        regex = re.compile(pattern if is_unicode else pattern.encode(), sum(getattr(re, it.upper()) for it in flags))
        reply = [answers(regex, *haystack) for haystack in haystacks]
    except (re.error, OverflowError, ValueError, DeprecationWarning) as error:
        reply = str(error)
    print(json.dumps(reply), flush=True)
