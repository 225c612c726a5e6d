"""Size limits, which refuse a hostile or mistaken file before it fills the memory."""

from votertime._util.limits import available_memory, require_memory
from votertime.errors import TooLargeError

MAX_BYTES = 4 * 10**9
MAX_NODES = 50_000_000
MAX_LINKS = 500_000_000
MAX_NESTING = 100
# Past FREE_BYTES, unpacked data may be at most MAX_RATIO times the size of its archive.
FREE_BYTES = 256 * 10**6
MAX_RATIO = 200
MORE_MEMORY = "Use a machine with more memory, or a smaller file."

_BYTES_A_NODE = 150
_BYTES_A_LINK = 100
# The leanest reader, that of edge lists, peaks at 100 bytes a line when the names are short.
_BYTES_A_LINE = 100
_NOT_WORTH_ASKING = 10**8


def check_size(n_nodes: int = 0, n_links: int = 0) -> None:
    """Refuse counts that a file declares, before anything of that size is built."""
    for count, limit, noun in ((n_nodes, MAX_NODES, "nodes"), (n_links, MAX_LINKS, "links")):
        if count > limit:
            raise TooLargeError(
                f"it declares {count:,} {noun}, and the limit is {limit:,}. Correct the count, "
                "or give a smaller network."
            )
    check_memory(n_nodes * _BYTES_A_NODE + n_links * _BYTES_A_LINK)


def check_lines(text: str) -> None:
    """Refuse a text with too many lines for the memory. A small archive can hold such a text."""
    at_most = len(text) * _BYTES_A_LINE // 2
    if at_most > 10 * _NOT_WORTH_ASKING and at_most > available_memory():
        n_lines = text.count("\n")
        check_memory(n_lines * _BYTES_A_LINE, f"reading its {n_lines:,} lines")


def check_memory(n_bytes: int, what: str = "reading it") -> None:
    if n_bytes > _NOT_WORTH_ASKING:
        require_memory(n_bytes, what, MORE_MEMORY)


def too_deep(line: int | None = None) -> TooLargeError:
    where = f"line {line}: " if line else ""
    return TooLargeError(
        f"{where}it is nested far deeper than any network file (the limit is {MAX_NESTING} "
        "levels). Check that it is the right file."
    )
