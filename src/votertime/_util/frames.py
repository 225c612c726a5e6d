"""Tables for pandas, which is optional."""

from collections.abc import Iterable, Mapping
from typing import Any


def data_frame(table: Mapping[Any, Any] | Iterable[Mapping[str, Any]]) -> Any:
    """A DataFrame from columns by name, or from records."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame() needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(dict(table) if isinstance(table, Mapping) else list(table))
