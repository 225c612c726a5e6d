"""Spellings that people mean as one."""

import unicodedata

_STRAIGHT = str.maketrans("‘’“”–—", "''\"\"--")


def loosely(text: str) -> str:
    """A spelling without the differences that typing and word processors bring in."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_STRAIGHT)
    return text.casefold().replace(".\0", "\0").removesuffix(".")
