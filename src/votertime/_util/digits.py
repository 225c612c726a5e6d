"""Numbers written with the digits that their error supports."""

import math

_SMALLEST_PLAIN = 1e-5


def with_error(value: float, stderr: float) -> tuple[str, str]:
    """A value and its error, both cut at the error's second digit; 9 digits and "" when exact.

    >>> with_error(1234.5678, 12.34), with_error(98765.4, 996), with_error(1416.008321, 0)
    (('1235', '12'), ('98800', '1000'), ('1416.00832', ''))
    >>> with_error(1.234e-12, 5.1e-14)
    ('1.234e-12', '0.051e-12')
    """
    if not math.isfinite(value) or not math.isfinite(stderr):
        return significant(value, 3), "unknown"
    if stderr == 0:
        return significant(value, 9), ""
    decimals = 1 - int(f"{stderr:.1e}".partition("e")[2])
    if 0 < max(abs(value), stderr) < _SMALLEST_PLAIN:
        power = int(f"{max(abs(value), stderr):e}".partition("e")[2])
        scaled = (_rounded(number / 10.0**power, decimals + power) for number in (value, stderr))
        return f"{next(scaled)}e{power}", f"{next(scaled)}e{power}"
    return _rounded(value, decimals), _rounded(stderr, decimals)


def plus_minus(value: float, stderr: float) -> str:
    """`with_error` as one text.

    >>> plus_minus(1234.5678, 12.34), plus_minus(0.5, 0)
    ('1235 ± 12', '0.5')
    """
    return " ± ".join(filter(None, with_error(value, stderr)))


def significant(value: float, digits: int) -> str:
    """A number to ``digits`` significant digits, with an exponent only when it is extreme.

    >>> significant(12345.6, 3), significant(0.5, 3), significant(float("nan"), 3)
    ('12300', '0.5', 'unknown')
    """
    if math.isnan(value):
        return "unknown"
    short = f"{value:.{digits}g}"
    return f"{float(short):.0f}" if "e+" in short and abs(value) < 1e12 else short


def duration(seconds: float) -> str:
    """A rough length of time.

    >>> duration(0.0123), duration(95), duration(4000), duration(1e6)
    ('0.012 s', '95 s', '67 min', '12 days')
    """
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{significant(seconds / length, 2)} {unit}"
    return f"{significant(seconds, 2)} s"


def _rounded(value: float, decimals: int) -> str:
    return f"{round(value, decimals):.{max(decimals, 0)}f}"
