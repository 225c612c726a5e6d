"""Checks on the links of any format: does the reading leave a suspicious network?"""

from itertools import compress, islice

import numpy as np

from votertime.graphs.network import counted
from votertime.graphs.suspicions import PairCensus, tie_values
from votertime.readers.links import EVERY_ROW, Links
from votertime.readers.options import Reading, broken, listed, option, quoted

# With fewer rows, any shape is ordinary.
_ENOUGH_ROWS = 3
_WORDS_OFFERED = 8


def check_links(links: Links, reading: Reading) -> None:
    if (links.attributes or links.n_columns > 2) and reading.tie is None:
        _check_all_pairs(links, reading)
    if links.n_columns:
        _note_odd_columns(links, reading)


def _check_all_pairs(links: Links, reading: Reading) -> None:
    """A survey lists every pair, with 0 for those that are not linked."""
    if links.weights is not None and (len(links.attributes) < 2 or not links.weights.all()):
        return
    census = PairCensus(links.sources, links.targets, len(links.labels))
    if not census.has_full_group:
        return
    unused = {name: cells for name, cells in links.attributes.items() if name != links.weight}
    untied = {name: census.untied(cells()) for name, cells in unused.items()}
    ties = [name for name, rows in untied.items() if len(rows)]
    if not ties:
        if census.is_complete and len(links.labels) > 3 and not links.available:
            reading.note(
                "Every pair of nodes is linked. If a column says which pairs are ties, name it "
                "and their values with --tie NAME=VALUE (tie='NAME=VALUE')."
            )
        return
    name, first = ties[0], untied[ties[0]][0]
    cells = unused[name]()
    values, tie = tie_values(cells), name
    if has_words := np.isnan(values).any():
        marks = dict.fromkeys(compress(map(str, cells), values != 0))
        tie += "=" + ",".join(islice(marks, _WORDS_OFFERED))
    way = f"Keep only the ties with {option('tie', tie)}"
    if name in links.available and links.weight is None and not has_words:
        way += f", or the ties and their weights with {option('weight', name)}"
    # To name the weights, or two of three columns, is to leave out the rest on purpose.
    if not census.lists_all or links.weight or (reading.columns and links.n_columns == 3):
        reading.note(f"Linked every listed pair, even where {quoted(name)} is 0. {way}.")
        return
    others = f" Other such columns: {listed(ties[1:])}." if ties[1:] else ""
    as_is = option("tie", EVERY_ROW) + " or --columns A,B (columns='A,B')" * (links.n_columns == 3)
    raise broken(
        None if links.lines is None else links.lines[first],
        f"the pairs are listed whether linked or not, it seems: {quoted(name)} is 0, no or blank "
        f"for {counted(len(untied[name]), 'pair')}. {way}.{others} To link every listed pair, use "
        f"{as_is}.",
    )


def _note_odd_columns(links: Links, reading: Reading) -> None:
    n_rows = len(links.sources)
    if n_rows < _ENOUGH_ROWS:
        return
    way = "If these are the wrong columns, name others with --columns A,B (columns='A,B')."
    if 2 * np.count_nonzero(links.sources == links.targets) > n_rows:
        reading.note(f"Most rows link a node to itself. {way}")
    elif links.n_columns > 2:
        for ends in (links.sources, links.targets):
            if ends[0] == ends[-1] and (ends == ends[0]).all():
                reading.note(f"Every row links {quoted(links.labels[ends[0]])}. {way}")
