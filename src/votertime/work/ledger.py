"""What a checkpoint remembers of an estimate: its plans, its runs and its result.

Runs are made in *rounds*. A round is one plan, run by one build of votertime on its own random
streams. The same build resumes the last round, and so repeats the digits of an unbroken job. Any
other build keeps all finished runs and opens a new round: runs are unbiased, whoever drew them.
"""

import json
import os
from typing import Any

from votertime._util.sources import package_digest
from votertime.version import __version__
from votertime.work.checkpoint import read_stored
from votertime.work.encoding import encode, encode_key
from votertime.work.shelf import Shelf

Json = dict[str, Any]

# Release 0.1.0 had one round, kept its plan in the job, and keyed pieces by [first run, count].
_PLAN_IN_JOB = {"estimate": ("method", "exact_remainder", "endings")}


class Ledger:
    """A piece's key is [round, first run, count]. Only a pilot writes before `open_round`.

    A checkpoint of another job reads as empty, and is refused at the first write.
    """

    def __init__(self, checkpoint: str | os.PathLike[str] | None, job: Json) -> None:
        stored = read_stored(checkpoint)
        names = _PLAN_IN_JOB.get(job["kind"], ()) if stored.job.get("kind") == job["kind"] else ()
        first_plan = {name: stored.job[name] for name in names if name in stored.job}
        self.job = job | first_plan
        self._shelf = Shelf(checkpoint, self.job)
        self.result: Json | None = None
        self.first_release_pieces: list[tuple[list[int], Any]] = []
        self.pilot_steps: Json = {}
        self._rounds: dict[int, Json] = {}
        self._pieces: list[tuple[list[int], Any]] = []
        if encode_key(stored.job) != encode_key(self.job):
            return
        if first_plan:
            self._rounds[0] = {"build": None, "plan": first_plan}
        for key, value in stored.pieces:
            if key == "result":
                self.result = value
            elif isinstance(key, dict) and "pilot" in key:
                self.pilot_steps |= value if key["build"] == package_digest() else {}
            elif isinstance(key, dict):
                self._rounds[key["round"]] = value
            elif len(key) == 2:
                self.first_release_pieces.append((key, value))
                self._pieces.append(([0, *key], value))
            else:
                self._pieces.append((key, value))

    @property
    def plan(self) -> Json | None:
        """The plan of the last round, if the job has been started."""
        return self._rounds[max(self._rounds)]["plan"] if self._rounds else None

    @property
    def has_unguarded_runs(self) -> bool:
        """Whether release 0.1.0 made some. It wrote no version beside its rounds."""
        return any("version" not in entry for entry in self._rounds.values())

    def open_round(self, plan: Json) -> tuple[int, list[Any]]:
        """The number of the round that runs ``plan``, and the results of all earlier rounds."""
        if self._shelf.checkpoint is None:
            return 0, []
        entry = json.loads(
            encode({"version": __version__, "build": package_digest(), "plan": plan})
        )
        last = max([*self._rounds, *(key[0] for key, _ in self._pieces)], default=-1)
        number = last if self._rounds.get(last) == entry else last + 1
        if number != last:
            self._shelf.keep({"round": number}, entry)
        earlier = sorted((p for p in self._pieces if p[0][0] < number), key=lambda p: p[0])
        return number, [result for _, result in earlier]

    def keep_pilot_steps(self, steps: Json) -> None:
        """They serve this build alone: another one may take other steps."""
        self._shelf.keep({"pilot": next(iter(steps)), "build": package_digest()}, steps)

    def keep_result(self, result: Json) -> None:
        self._shelf.keep("result", result)
