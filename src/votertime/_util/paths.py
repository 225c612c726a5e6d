"""Texts that may or may not name a file."""

from pathlib import Path


def is_file(name: str) -> bool:
    """Pipes and devices count."""
    try:
        path = Path(name).expanduser()
        return path.exists() and not path.is_dir()
    except (OSError, RuntimeError):  # Too long for a path, or an unknown user's home.
        return False
