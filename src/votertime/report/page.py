"""The report as one HTML page, which needs no other file and runs no script."""

import re
from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

import jinja2

from votertime._util.digits import plus_minus
from votertime.model.rules import RULES
from votertime.paper import printed
from votertime.paper.claims.claim import VERDICTS, name_of, order_text, superscript
from votertime.paper.comparison import final_slope, first_slope
from votertime.paper.results import Results
from votertime.plots.style import RULE_NAMES
from votertime.results.fits import slope_text

GENERATOR = '<meta name="generator" content="votertime paper">'

# A local slope within this of its order, give or take two standard errors, has settled.
_SETTLED = 0.05


def render_page(results: Results, images: dict[str, bytes]) -> str:
    """The page, with each of the SVG ``images`` inside it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("votertime.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "commas": "{:,d}".format,
        "exponent": lambda fit: slope_text(fit["exponent"], fit["stderr"]),
        "family": name_of,
        "formula": _formula,
        "order": order_text,
        "runs_of": _runs_of,
        "slope": lambda local: slope_text(local["slope"], local["stderr"]),
        "time": lambda point: plus_minus(point["mean"], point["stderr"]),
    }
    searches = results["searches"]
    proven = [found for found in searches if found["scope"] == "global"]
    page = environment.get_template("page.html").render(
        results=results,
        generator=GENERATOR,
        images={name: b64encode(image).decode() for name, image in images.items()},
        verdicts=Counter(claim["verdict"] for claim in results["claims"]),
        signs=dict(zip(VERDICTS, "✓≈✗?–", strict=True)),
        printed=printed,
        rules={rule: RULE_NAMES[rule] for rule in RULES},
        proven=proven,
        climbs_short=sum(found["climb_mean"] < found["mean"] for found in proven),
        settled=_SETTLED,
        drifts=list(_drifts(results)),
    )
    return re.sub(" ([=±]) ", "&nbsp;\\1&nbsp;", page)


def _drifts(results: Results) -> Iterator[dict[str, Any]]:
    """How each curve's local slope moves, and the size from which it stays at its order."""
    for curve in results["curves"]:
        power = results["theory"]["orders"][curve["family"]][curve["rule"]][0]
        settled_from = None
        for local in reversed(curve["slopes"]):
            if abs(local["slope"] - power) > _SETTLED + 2 * local["stderr"]:
                break
            settled_from = local["from_nodes"]
        yield {
            "family": curve["family"],
            "rule": curve["rule"],
            "power": power,
            "first": first_slope(curve),
            "last": final_slope(curve),
            "settled_from": settled_from,
        }


def _runs_of(rows: Iterable[dict[str, Any]], key: str) -> list[tuple[Any, list[Any]]]:
    """Neighbouring rows with the same value of ``key``, which can then share a cell."""
    return [(value, list(run)) for value, run in groupby(rows, itemgetter(key))]


def _formula(text: str) -> str:
    """SymPy's text with raised powers.

    >>> _formula("2*n**2*(n - 1)/8")
    '2n²(n − 1)/8'
    """
    for power in range(9, 1, -1):
        text = text.replace(f"**{power}", superscript(power))
    return text.replace("*", "").replace("-", "−")
