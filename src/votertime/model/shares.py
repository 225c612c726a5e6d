"""Starts that are written as a share. The command line asks this, so it imports no NumPy."""

import re

_SHARE = re.compile(r"\s*([-+]?[\d.,]+(e[-+]?\d+)?\s*%\s*|independent(\s*:.*)?)", re.IGNORECASE)


def is_share(text: str) -> bool:
    """Whether it is meant as one, rightly written or not.

    >>> is_share("30%"), is_share("independent:2"), is_share("top 30%.csv")
    (True, True, False)
    """
    return _SHARE.fullmatch(text) is not None
