"""Pilot runs show their progress, keep their work, and forecast only what they know."""

import threading

import pytest

import votertime as vt
from votertime.work.stopping import check_stop

JOBS = {
    "staged": lambda **options: vt.fixation(
        vt.family("ba:200"), "ip", fitness=1.2, precision=0.1, **options
    ),
    "time": lambda **options: vt.consensus_time(vt.family("ba:300"), precision=0.1, **options),
    "steady": lambda **options: vt.steady_state(
        vt.family("ba:200"), noise=0.01, method="dual", precision=0.1, **options
    ),
}


class Budget:
    """A clock that jumps past any deadline once a pilot has made so many steps of its own."""

    def __init__(self, monkeypatch, steps):
        self.now, self.steps, self.made = 0.0, steps, 0
        monkeypatch.setattr("votertime._util.clock.now", lambda: self.now)
        usual = vt.work.pilots.PilotLog.step

        def step(log, name, work, *arguments, **options):
            return usual(log, name, lambda: self._counted(work), *arguments, **options)

        monkeypatch.setattr("votertime.work.pilots.PilotLog.step", step)

    def _counted(self, work):
        if self.made == self.steps:
            self.made, self.now = 0, self.now + 1e6
            while not threading.Event().wait(0.01):
                check_stop()
        self.made += 1
        return work()


@pytest.mark.parametrize("name", JOBS)
def test_a_pilot_shows_rising_progress(name):
    seen = []
    JOBS[name](rng=1, progress=lambda stage, done: seen.append((stage, done)))
    shares = [done for stage, done in seen if stage == "pilot runs"]
    assert shares == sorted(shares) and len({done for done in shares if 0 < done < 1}) >= 2


@pytest.mark.parametrize(("name", "steps"), [("staged", 4), ("time", 1), ("steady", 2)])
def test_repeated_budgets_advance_to_the_unbroken_result(name, steps, tmp_path, monkeypatch):
    whole = JOBS[name](rng=1).to_record()
    Budget(monkeypatch, steps)
    messages = []
    for _ in range(30):
        try:
            found = JOBS[name](rng=1, time_budget=1e5, checkpoint=tmp_path / "job")
        except vt.InputError as error:
            messages.append(str(error))
            continue
        if found.finished:
            break
        messages.append(found.notes[-1])
    assert messages and all("keeps the finished pilot runs" in text for text in messages)
    assert found.to_record() == whole


def test_a_budget_that_ends_in_a_pilot_makes_no_guess(monkeypatch):
    Budget(monkeypatch, 12)
    with pytest.raises(vt.InputError, match=r"is unknown; the pilot runs had come \d+% of their"):
        JOBS["staged"](rng=1, time_budget=1e5)


def test_a_long_estimate_is_forecast_before_it_starts(caplog):
    def interrupt(stage, done):
        if stage == "splitting estimate":
            raise KeyboardInterrupt

    JOBS["staged"](rng=1)
    assert not caplog.messages
    with pytest.raises(KeyboardInterrupt):
        vt.fixation(vt.family("ba:200"), fitness=1.2, precision=1e-4, rng=1, progress=interrupt)
    (said,) = caplog.messages
    assert said.startswith("The splitting estimate should take roughly") and "--time-budget" in said


def test_a_budget_that_ends_after_the_pilot_forecasts_from_its_runs(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("votertime._util.clock.now", lambda: now[0])
    monkeypatch.setattr("votertime.work.forecast.Forecast.counted", lambda *_: now.insert(0, 1e6))
    with pytest.raises(vt.InputError, match=r"roughly [\d.]+ s, and the whole job [\d.]+ s on"):
        JOBS["staged"](rng=1, time_budget=1e5)
