"""The paper command on a tiny plan: its numbers, its files, and the safety of an earlier report."""

import errno
import json
import re
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import votertime as vt
from votertime._util.sources import package_digest
from votertime.cli.main import cli
from votertime.paper import large, printed, results, run, small
from votertime.paper.figures import FIGURES
from votertime.paper.plan import FULL, PaperPlan
from votertime.report import folder as report_folder
from votertime.studies.measuring import step
from votertime.work import Execution

TINY = PaperPlan(
    most_links=11,
    repeats=1,
    patience=30,
    exhaustive_links=10,
    scan_nodes=(10,),
    largest=32,
    largest_double_star=100,
    largest_exact=18,
    precisions=((32, 0.02),),
    forward_sizes=(10,),
    forward_runs=300,
)


def paper(line, code=0):
    result = CliRunner().invoke(cli, ["paper", *shlex.split(line)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder that holds a real report and its checkpoint, and what the command printed."""
    home = tmp_path_factory.mktemp("paper")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        patch.setattr(run, "QUICK", TINY)
        return home, paper("--quick --out report --seed 1 --checkpoint job").stdout


@pytest.fixture(autouse=True)
def stored(made, tmp_path, monkeypatch):
    """The results, in a private copy of that folder. Later reports skip the slow steps."""
    shutil.copytree(made[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    loaded = json.loads(Path("report/results.json").read_text())
    monkeypatch.setattr(run, "QUICK", TINY)
    monkeypatch.setattr(results, "derive_theory", lambda theory=loaded["theory"]: theory)
    monkeypatch.setattr(report_folder, "FIGURES", dict.fromkeys(FIGURES, lambda _: Figure((1, 1))))
    return loaded


def test_the_numbers_are_the_known_ones(stored):
    assert (stored["format"], stored["format_version"]) == ("votertime paper", 1)
    assert (stored["seed"], stored["version"]) == (1, vt.__version__)
    assert stored["build"] == package_digest()
    (scan,) = (scan for scan in stored["scans"] if scan["family"] == "lollipop")
    assert (scan["slowest_clique"], max(scan["means"])) == (5, pytest.approx(18.795586635))
    first_times = {(c["family"], c["rule"]): c["points"][0]["mean"] for c in stored["curves"]}
    assert first_times["lollipop", "vm"] == pytest.approx(13.92776905)
    assert first_times["double-star", "ld"] == pytest.approx(9.005462323)
    for found in stored["searches"]:
        graph = nx.from_graph6_bytes(found["graph6"].encode())
        assert graph.number_of_edges() == found["links"]
        assert vt.consensus_time(graph, found["rule"]).mean == pytest.approx(found["mean"])
        assert found["climb_mean"] <= found["mean"]
    assert [check["verdict"] for check in stored["checks"]] == ["agrees"] * 9
    verdicts = {claim["id"]: claim["verdict"] for claim in stored["claims"]}
    assert {verdicts[name] for name in ("systems", "meeting-ip", "orders-barbell")} == {"agrees"}
    assert verdicts["double-star-5624"] == verdicts["winner-ld-19"] == "undecided"


def test_the_page_is_whole_and_says_what_was_cut(made, stored):
    files = contents("report")
    assert set(files) == set(report_folder.FILE_NAMES)
    page = files["index.html"].decode()
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(source.startswith(("data:", "#")) for source in sources)
    assert len({source for source in sources if source.startswith("data:")}) == len(FIGURES)
    assert all(f'id="{source[1:]}"' in page for source in sources if source.startswith("#"))
    for claim in stored["claims"] + stored["checks"]:
        row = page.split(f'<tr id="{claim["id"]}">')[1].split("</tr>")[0]
        assert f"&nbsp;{claim['verdict']}</span>" in row
    cut = "Most links in the search: 11, not 45."
    assert cut in page and cut in made[1]
    assert f"(build {package_digest()})" in page


def test_plots_have_labelled_axes(stored):
    for name in ("time-against-links", "clique-scans", "scaling", "local-slopes", "forward-checks"):
        for axes in FIGURES[name](stored).axes:
            place = axes.get_subplotspec()
            assert axes.get_xlabel() or not place.is_last_row()
            assert axes.get_ylabel() or not place.is_first_col()


def test_a_broken_run_resumes_elsewhere_to_the_same_results(stored):
    content = Path("job").read_bytes()
    Path("job").write_bytes(content[: len(content) // 2])
    with ThreadPoolExecutor(3) as pool:
        assert vt.reproduce_paper(quick=True, checkpoint="job", executor=pool) == stored


def test_the_checkpoint_of_another_run_is_refused():
    before = Path("job").read_bytes()
    assert "another job" in paper("--out report --checkpoint job", 2).stderr
    assert "another job" in paper("--quick --out report --checkpoint job --seed 2", 2).stderr
    assert Path("job").read_bytes() == before


def test_a_search_of_all_links_at_once_equals_one_of_each(monkeypatch):
    monkeypatch.setattr(printed, "SEARCH_NODES", 6)

    def search(most_links):
        plan = replace(FULL, most_links=most_links, exhaustive_links=most_links, patience=30)
        return small.slowest_networks(plan, 1, True, lambda title: step(Execution(), {}, title))

    together = search(15)
    assert len(together) == 3 * 11
    assert [found for found in together if found["links"] < 15] == search(14)


def test_without_geng_the_maxima_are_called_local(monkeypatch):
    monkeypatch.setattr(small, "has_geng", lambda: False)
    assert "geng was not found" in paper("--quick --out report --checkpoint job").stderr
    searches = json.loads(Path("report/results.json").read_text())["searches"]
    assert {found["scope"] for found in searches} == {"local"}


def test_saved_results_are_judged_again_and_other_files_stay(stored):
    Path("report/mine.txt").write_text("mine")
    Path("report/results.json").write_text(json.dumps(stored | {"claims": [], "theory": None}))
    paper("--from report/results.json --out report")
    assert json.loads(Path("report/results.json").read_text()) == stored
    assert set(contents("report")) == {"mine.txt", *report_folder.FILE_NAMES}


@pytest.mark.parametrize(
    ("module", "name", "error", "code"),
    [
        (large, "simulate", vt.SolveError("failed"), 1),
        (large, "simulate", KeyboardInterrupt(), 130),
        (report_folder, "render_page", MemoryError(), 1),
    ],
)
def test_a_failed_run_leaves_the_earlier_report(module, name, error, code, monkeypatch):
    def fail(*args, **options):
        raise error

    before = contents("report")
    monkeypatch.setattr(module, name, fail)
    paper("--quick --out report --seed 2", code)
    assert contents("report") == before


def test_a_disk_that_fills_at_the_last_file_leaves_the_earlier_report(monkeypatch):
    def write(path, content):
        if path.name == "index.html":
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        path.write_bytes(content)

    before = contents("report")
    monkeypatch.setattr(report_folder, "atomic_write", write)
    assert (
        "report/index.html: No space" in paper("--from report/results.json --out report", 1).stderr
    )
    assert contents("report") == before


@pytest.mark.parametrize("name", ["index.html", "results.json", "scaling.png"])
def test_files_of_others_are_refused_before_the_work(name, monkeypatch):
    monkeypatch.delattr(run, "choose_seed")
    Path("site").mkdir()
    Path("site", name).write_text("mine")
    assert "would be overwritten" in paper("--out site", 2).stderr
    assert contents("site") == {name: b"mine"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--out job", "it is a file"),
        ("--out job/inside", "Cannot write into"),
        ("--out ''", "it is empty"),
        ("--out new --checkpoint new/results.json", "a file of that name"),
        ("--out new --from report/results.json --seed 0", "--seed has no use"),
        ("--out new --from absent.json", "Cannot read absent.json"),
        ("--out new --from report/scaling.png", "not a whole results.json"),
    ],
)
def test_bad_input_says_why(line, message, monkeypatch):
    monkeypatch.delattr(run, "choose_seed")
    assert message in paper(line, 2).stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "format version 2"),
        ({"curves": []}, "is damaged"),
        ({"searches": 3}, "is damaged"),
        ({"plan": {}}, "is damaged"),
        ({"notes": [3]}, "is damaged"),
    ],
)
def test_unfit_results_are_refused(stored, change, message):
    before = contents("report")
    Path("other.json").write_text(json.dumps(stored | change))
    assert message in paper("--from other.json --out report", 2).stderr
    assert contents("report") == before


def test_markup_in_saved_results_stays_text(stored):
    markup = "<i>$\\x$\x1b[31m"
    stored["searches"][0]["family"] = markup
    Path("other.json").write_text(json.dumps(stored | {"notes": [markup], "cuts": [markup]}))
    assert "\x1b" not in paper("--from other.json --out report").output
    page = Path("report/index.html").read_text()
    assert "<i>" not in page and "&lt;i&gt;" in page
    FIGURES["slowest-ld"](stored).draw_without_rendering()
