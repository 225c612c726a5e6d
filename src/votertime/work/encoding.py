"""The JSON text in which jobs, pieces and results are compared, stored and sent."""

import json
from typing import Any


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy arrays and scalars.
        return value.tolist()
    raise TypeError(f"{type(value).__name__} is not a JSON value")


encode = json.JSONEncoder(separators=(",", ":"), default=_plain).encode
encode_key = json.JSONEncoder(separators=(",", ":"), default=_plain, sort_keys=True).encode
