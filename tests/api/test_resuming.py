"""An estimate resumes under its stored plan, whatever has changed since it began."""

import pytest

import votertime as vt
from votertime.estimation.consensus import planning
from votertime.work import ledger, pieces

NETWORK = vt.family("barbell:30")
EXACT = vt.consensus_time(NETWORK, method="exact").mean


def estimate(path, **options):
    options = {"method": "dual", "precision": 0.002, "rng": 1, "workers": 1} | options
    return vt.consensus_time(NETWORK, checkpoint=path, **options)


@pytest.fixture
def begun(tmp_path, monkeypatch):
    """A checkpoint with some of the runs."""

    def interrupt(stage, fraction):
        if stage == "dual estimate" and fraction > 0.3:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(vt.Interrupted):
        # A worker that ran ahead of the interrupt could store every piece of this short job.
        patch.setattr(pieces, "_LOOK_AHEAD", 1)
        estimate(tmp_path / "job", progress=interrupt)
    return tmp_path / "job"


def test_the_stored_plan_is_not_chosen_again(begun, monkeypatch):
    whole = estimate(None)
    monkeypatch.setattr(planning.Planner, "choose", None)
    resumed = estimate(begun, method="auto")
    assert (resumed.mean, resumed.runs, resumed.notes) == (whole.mean, whole.runs, ())


def test_a_machine_with_less_memory_keeps_the_runs_and_goes_on(begun, monkeypatch):
    monkeypatch.setattr(planning, "available_memory", lambda: 0)
    resumed = estimate(begun)
    assert resumed.finished and not resumed.exact_remainder and "another" in resumed.notes[0]
    assert abs(resumed.mean - EXACT) < 4 * resumed.stderr


def test_another_build_joins_with_fresh_streams_and_its_result_then_stands(begun, monkeypatch):
    monkeypatch.setattr(ledger, "package_digest", lambda: "second")
    resumed = estimate(begun)
    assert resumed.mean != estimate(None).mean and "another release" in resumed.notes[0]
    assert abs(resumed.mean - EXACT) < 4 * resumed.stderr <= 0.008 * resumed.mean

    monkeypatch.setattr(ledger, "package_digest", lambda: "third")
    monkeypatch.setattr(planning.Planner, "sampler", None)
    assert estimate(begun).to_record() == resumed.to_record()


@pytest.mark.parametrize("change", [{"method": "forward"}, {"precision": 0.01}, {"start": 1}])
def test_another_question_is_refused(begun, change):
    before = begun.read_bytes()
    with pytest.raises(vt.CheckpointError, match=next(iter(change))):
        estimate(begun, **change)
    assert begun.read_bytes() == before


def test_trajectories_say_when_they_are_not_the_stored_runs(tmp_path, monkeypatch):
    def simulate():
        path = tmp_path / "job"
        return vt.simulate(vt.family("cycle:8"), runs=200, trajectories=3, rng=1, checkpoint=path)

    first = simulate()
    assert first.notes == simulate().notes == ()
    monkeypatch.setattr("votertime.estimation.simulation.piece_seed", lambda seed: seed + 1)
    again = simulate()
    assert (again.times == first.times).all() and "other runs" in again.notes[0]
    assert all(path.counts[-1].max() == 8 for path in again.trajectories)
