"""The base of the results that have many rows."""

from votertime.results.table import MOST_HTML_ROWS, Table


class Names(Table):
    def __init__(self, *names):
        self.names = names

    def _title(self):
        return "a <title>"

    def _headings(self):
        return ("<name>", "length")

    def _cells(self):
        return ((name, str(len(name))) for name in self.names)

    def _notes(self):
        return ["a <note>"]

    def _flat(self):
        return ({"name": name} for name in self.names)


def test_text_is_aligned():
    lines = ["a <title>", "<name>    length", "a         1", "long one  8", "a <note>"]
    assert str(Names("a", "long one")).splitlines() == lines


def test_html_escapes_every_part():
    page = Names("<cell>")._repr_html_()
    for part in ("title", "name", "cell", "note"):
        assert f"&lt;{part}&gt;" in page
        assert f"<{part}>" not in page


def test_only_html_cuts_a_long_table_and_says_so():
    assert "The first" not in Names(*"x" * MOST_HTML_ROWS)._repr_html_()
    table = Names(*"x" * 1234)
    assert table._repr_html_().count("<tr>") == 1 + MOST_HTML_ROWS
    assert f"The first {MOST_HTML_ROWS} of 1,234 rows" in table._repr_html_()
    assert len(table.to_frame()) == str(table).count("\nx") == 1234
