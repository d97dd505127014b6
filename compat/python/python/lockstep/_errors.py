"""The exceptions that `re` does not have."""

import re


class LimitError(re.error):
    """A pattern is too big, or a search that has to backtrack has passed its limit of steps or memory."""

    __module__ = "lockstep"
