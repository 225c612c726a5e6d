"""The source follows the table in docs/architecture.md."""

import ast
import re
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src" / "votertime"
LAZY = {("votertime",), ("votertime", "cli", "main")}


def documented_rows():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## ")[0]
    cells = re.findall(r"^\| (`[^|]*) \|", table, re.MULTILINE)
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}


def modules():
    for path in sorted(PACKAGE.rglob("*.py")):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            yield part, path, ast.parse(path.read_text(encoding="utf-8"))


def imported_names(tree):
    """Wherever the import stands: also in a function, or under TYPE_CHECKING."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Only absolute imports are followed."
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports(package):
    """Each module, as the parts of its name, with the modules of the package that it imports."""
    paths = {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package.parent).with_suffix("").parts
        paths[parts[:-1] if parts[-1] == "__init__" else parts] = path
    graph = {name: set() for name in paths}
    for name in paths.keys() - LAZY:
        for imported in imported_names(ast.parse(paths[name].read_text(encoding="utf-8"))):
            parts = tuple(imported.split("."))
            module = parts if parts in paths else parts[:-1]
            if module in paths and module != name[: len(module)]:
                graph[name].add(module)
    return graph


def circles(package):
    """The groups of modules, and of packages at any depth, that import each other."""
    modules, packages = nx.DiGraph(), nx.DiGraph()
    for name, imported in imports(package).items():
        for other in imported:
            modules.add_edge(name, other)
            # The two branches of the last package that holds both.
            depth = 1 + max(n for n in range(len(name) + 1) if name[:n] == other[:n])
            packages.add_edge(name[:depth], other[:depth])
    groups = [g for graph in (modules, packages) for g in nx.strongly_connected_components(graph)]
    return {" ".join(sorted(map(".".join, group))) for group in groups if len(group) > 1}


def test_the_table_names_every_part():
    assert set(documented_rows()) >= {part for part, _, _ in modules()}


def test_imports_flow_one_way():
    row = documented_rows()
    against_the_flow = [
        (name, other)
        for name, imported in imports(PACKAGE).items()
        for other in imported
        if name[1] in row
        and (row[other[1]] > row[name[1]] or (name[1], other[1]) == ("theory", "solvers"))
    ]
    assert against_the_flow == []


def test_no_import_runs_in_a_circle():
    assert circles(PACKAGE) == set()


@pytest.mark.parametrize(
    ("back", "found"),
    [
        ("from p.b import name", set()),
        ("import p.a.x", {"p.a p.b", "p.a.x p.b.x"}),
        ("def f():\n    from p.a.x import name", {"p.a p.b", "p.a.x p.b.x"}),
        ("if TYPE_CHECKING:\n    from p.a import x", {"p.a p.b", "p.a.x p.b.x"}),
        ("from p.a import y", {"p.a p.b"}),
        ("from p.b import y", {"p.b.x p.b.y"}),
    ],
)
def test_circles_are_found(tmp_path, back, found):
    sources = {"a/x": "import p.b.x", "a/y": "", "b/x": back, "b/y": "import p.b.x"}
    for name, text in (sources | {"a/__init__": "", "b/__init__": "import p.b.x"}).items():
        path = tmp_path / "p" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    assert circles(tmp_path / "p") == found


def test_only_the_command_line_prints():
    printing = [
        path.name
        for part, path, tree in modules()
        for node in ast.walk(tree)
        if part != "cli" and isinstance(node, ast.Name) and node.id in ("print", "click")
    ]
    assert printing == []
