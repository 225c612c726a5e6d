"""What the headings of a node table say, and the options that say it for them."""

import re
import shlex

from votertime._util.text import printable
from votertime.graphs.headings import key

FLAGS = {"node": "--node-column", "opinion": "--opinion-column", "where": "--zealot-column"}

_SURE_NODE = re.compile(r"(?:node|vertex)(?:s|id|name|label)?")
_NODE = re.compile(
    r"(?:user|screen|agent|person|member|actor|player|student|voter|account|respondent|)"
    r"(?:id|name|)s?|handle|who|label"
)
_ENDS_IN_ID = re.compile(r".*(?:[\W_](?i:id)|[a-z]I[dD])")
_OPINION = re.compile(
    r".*opinion\d*|(?:is)?mutant|state|start|vote|party|stance|belief|spin|strategy|side|faction|"
    r"camp|leaning|choice"
)
_ZEALOT = re.compile(r"(?:is)?(?:zealots?|stubborn)")


def flag(role: str, name: str | int = "NAME") -> str:
    """An option as both the command line and Python spell it."""
    return f"{FLAGS[role]} {shlex.quote(printable(name))} ({role}={name!r})"


def node_rank(heading: str) -> int:
    """2 for "node", 1 for a heading such as "user_id", and otherwise 0.

    >>> [node_rank(heading) for heading in ("Node ID", "userId", "name", "David", "")]
    [2, 1, 1, 0, 0]
    """
    if _SURE_NODE.fullmatch(word := key(heading)):
        return 2
    return int(bool(word not in ("", "s") and _NODE.fullmatch(word)))


def ends_in_id(heading: str) -> bool:
    """Whether a heading such as "class_id" names something, be it a node or not."""
    return _ENDS_IN_ID.fullmatch(heading.strip()) is not None


def opinion_rank(heading: str) -> int:
    """2 for "opinion", 1 for a heading such as "party", and otherwise 0."""
    word = key(re.sub(r"\.\d+$", "", heading))  # pandas numbers the repeats of a heading.
    return 2 if word in ("opinion", "opinions") else int(bool(_OPINION.fullmatch(word)))


def marks_zealots(heading: str) -> bool:
    return _ZEALOT.fullmatch(key(heading)) is not None
