"""Users' names as text that is safe to show."""

import re

# Control characters other than tabs and line ends, and the code points that XML does not allow.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return `text` with a space for each character that would steer a terminal or break an XML file."""
    return _UNPRINTABLE.sub(" ", text)
