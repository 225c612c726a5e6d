"""What an archive's nodes.csv and gprops.csv add to its edges.csv, as Netzschleuder packs them."""

import csv
import io
import re

from votertime.graphs.headings import is_one_way, key
from votertime.graphs.network import counted
from votertime.readers.links import Links
from votertime.readers.options import Reading
from votertime.readers.tables.preamble import declared_direction
from votertime.readers.values import clean_name, typed


def apply_side_files(links: Links, reading: Reading) -> None:
    if nodes := _rows("nodes.csv", reading):
        _add_unlinked_nodes(links, nodes, reading)
    if links.directed is None and (rows := _rows("gprops.csv", reading)):
        _apply_direction(links, {key(row[0]): row[1] for row in rows if row[1:]}, reading)


def _rows(name: str, reading: Reading) -> list[list[str]]:
    text = reading.side_files.get(name, b"").decode("utf-8-sig", "replace")
    try:
        return [row for row in csv.reader(io.StringIO(text, newline=""), escapechar="\\") if row]
    except csv.Error as error:
        reading.note(f"Could not read the archive's {name} ({error}).")
        return []


def _add_unlinked_nodes(links: Links, rows: list[list[str]], reading: Reading) -> None:
    if key(rows[0][0]) not in ("index", "id"):
        return
    nodes, linked = typed([clean_name(row[0]) for row in rows[1:]]), set(links.labels)
    if not linked <= set(nodes):
        reading.note("The archive's nodes.csv lacks some of the linked nodes, so it was not used.")
    elif unlinked := [node for node in dict.fromkeys(nodes) if node not in linked]:
        links.labels = [*links.labels, *unlinked]
        reading.note(
            f"Added {counted(len(unlinked), 'node')} without links from the archive's nodes.csv."
        )


def _apply_direction(links: Links, properties: dict[str, str], reading: Reading) -> None:
    switch = properties.get("directed") or properties.get("isdirected") or ""
    words = [
        switch.strip().removesuffix(".0"),
        *re.findall(r"[^\W\d]+", properties.get("tags", "")),
    ]
    said = (is_one_way("directed", word) for word in words)
    links.directed = next((one_way for one_way in said if one_way is not None), None)
    if links.directed is not None or reading.directed is not None:
        return
    # One description may cover several networks, so it settles nothing.
    described = declared_direction([properties.get("description", "")])
    if described is not False:
        doubt = "speaks of directed links" if described else "does not say if links are directed"
        reading.note(
            f"The archive's description {doubt}, and they were read as undirected. Check the "
            "network's page, and read arcs with --directed (directed=True)."
        )
