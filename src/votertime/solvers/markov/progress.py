"""The progress of an exact solve."""

from collections.abc import Callable

from votertime.work import Progress


def rising_reporter(progress: Progress | None) -> Callable[[float], None]:
    """A function of the fraction done. A residual can rise for a while, but a bar must not fall."""
    furthest = 0.0

    def report(fraction: float) -> None:
        nonlocal furthest
        furthest = max(furthest, float(fraction))
        if progress is not None:
            progress("exact solve", furthest)

    return report
