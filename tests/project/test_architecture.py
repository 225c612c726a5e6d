"""The source follows the table in docs/architecture.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src" / "votertime"


def documented_rows():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## ")[0]
    cells = re.findall(r"^\| (`[^|]*) \|", table, re.MULTILINE)
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}


def modules():
    for path in sorted(PACKAGE.rglob("*.py")):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            yield part, path, ast.parse(path.read_text(encoding="utf-8"))


def statements(node):
    """All but what only a type checker sees, and the lazy import inside a `plot` method."""
    for child in ast.iter_child_nodes(node):
        for_checker = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        lazy_plot = str(getattr(node, "name", "")).startswith("plot") and "votertime.plots" in (
            getattr(child, "module", None) or ""
        )
        if not (for_checker or lazy_plot):
            yield child
            yield from statements(child)


def imported_parts(tree):
    for node in statements(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        yield from (name.split(".")[1] for name in names if name.startswith("votertime."))


def test_the_table_names_every_part():
    assert set(documented_rows()) >= {part for part, _, _ in modules()}


def test_imports_flow_one_way():
    row = documented_rows()
    against_the_flow = [
        (path.name, imported)
        for part, path, tree in modules()
        for imported in imported_parts(tree)
        if row[imported] > row[part] or (part, imported) == ("theory", "solvers")
    ]
    assert against_the_flow == []


def test_only_the_command_line_prints():
    printing = [
        path.name
        for part, path, tree in modules()
        for node in ast.walk(tree)
        if part != "cli" and isinstance(node, ast.Name) and node.id in ("print", "click")
    ]
    assert printing == []
