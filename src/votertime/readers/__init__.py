"""Read networks, starts and pairs of nodes from the files that researchers have."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from votertime.readers.pairs import read_pairs
    from votertime.readers.read import read_network
    from votertime.readers.start import read_start

__all__ = ["read_network", "read_pairs", "read_start"]

# Names load on first use, so that `--help` can list the formats without importing NumPy.
_MODULE_OF = {"read_network": "read", "read_pairs": "pairs", "read_start": "start"}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
