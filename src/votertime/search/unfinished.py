"""What is said of a search that its time budget ended."""

import math
from dataclasses import replace

from votertime._util.digits import duration
from votertime.estimation.sampling import OutOfTimeError
from votertime.results.search import SearchResult
from votertime.work.watch import Stop, Watch

_RAISE_IT = "Raise --time-budget (time_budget=), or leave it out."


def as_far_as_it_got(result: SearchResult, watch: Watch, rules: tuple[str, ...]) -> SearchResult:
    """The result itself if the search is finished. Otherwise it claims only the best so far."""
    if (stop := watch.stop) is None:
        return result
    spent = f"time budget of {duration(watch.budget)} ran out"
    outlook = _outlook(stop, watch.budget)
    if not result.networks:
        raise OutOfTimeError(
            f"The {spent} before any part of the search gave a network. {outlook} {_RAISE_IT}"
        )
    of_all = "" if stop.pieces is None else f" of {stop.pieces:,}"
    notes = [
        f"The search is unfinished: its {spent} while {stop.stage.lower()}, in part "
        f"{stop.done + 1:,}{of_all}. The networks shown are only the best so far."
    ]
    if missing := [rule for rule in rules if rule not in result.rules]:
        notes.append(f"There is no network yet under {' or '.join(missing)}.")
    if watch.execution.checkpoint is None:
        notes.append("With --checkpoint FILE (checkpoint=), each repeat of a search goes further.")
    elif watch.advanced:
        notes.append("Repeat the search to go on from the checkpoint.")
    else:
        notes.append(f"This budget was too short to finish another part. {outlook} {_RAISE_IT}")
    networks = tuple(replace(found, scope="partial") for found in result)
    return replace(result, networks=networks, notes=(*notes, *result.notes), finished=False)


def _outlook(stop: Stop, budget: float) -> str:
    # A part that outlasted its own forecast has shown that forecast to be wrong.
    if not budget < stop.next_seconds < math.inf:
        return "How long the next part takes is unknown."
    outlook = f"By its counted steps, the next part takes roughly {duration(stop.next_seconds)}"
    if stop.next_seconds < stop.seconds_left < math.inf:
        outlook += f", and all that is left {duration(stop.seconds_left)}"
    return f"{outlook} on one core."
