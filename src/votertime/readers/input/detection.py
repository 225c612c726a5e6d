"""The formats' names, and how a file's content and name tell them apart."""

import re
from pathlib import PurePath

from votertime.errors import FileFormatError

# Each format, and the module that parses its text. Tables and arrays have none.
PARSER_OF = {
    "edgelist": None,
    "adjlist": None,
    "matrix": None,
    "xlsx": None,
    "mtx": "matrix_market",
    "gml": "gml",
    "graphml": "markup",
    "gexf": "markup",
    "pajek": "pajek",
    "dl": "ucinet",
    "dot": "dot",
    "graph6": "graph6",
    "sparse6": "graph6",
    "digraph6": "graph6",
    "json": "node_link",
    "sif": "sif",
    "dimacs": "dimacs",
    "multiline": "multiline",
    "npy": None,
    "npz": None,
    "mat": None,
}
FORMATS = tuple(PARSER_OF)
# Their nodes have attributes, so their modules have ``read_records`` in place of ``read_links``.
WITH_ATTRIBUTES = ("gml", "graphml", "gexf", "json")

# Not a format of its own: an edge list or a matrix, whichever the cells show.
TABLE = "table"

# Endings that say "this is a network", which single out the data among an archive's files.
NETWORK_ENDINGS = {
    ".adjlist": "adjlist",
    ".d6": "digraph6",
    ".dimacs": "dimacs",
    ".dl": "dl",
    ".dot": "dot",
    ".edgelist": "edgelist",
    ".edges": "edgelist",
    ".g6": "graph6",
    ".gexf": "gexf",
    ".gml": "gml",
    ".graphml": "graphml",
    ".gv": "dot",
    ".mtx": "mtx",
    ".net": "pajek",
    ".paj": "pajek",
    ".s6": "sparse6",
    ".sif": "sif",
}

_HEAD_LENGTH = 200_000
_COMMENTS = re.compile(r"(?:\s++|[#%].*+|//.*+|/\*(?s:.*?)\*/)*+")
_OPENINGS = {
    "pajek": r"(?i)\*(?:network|vertices|arcs|edges)(?:list)?\b",
    "dl": r"(?i)dl(?:[\s,]+(?:n[rcm]?\s*=|n[rcm]?\s+\d+\s|format\b|title\b|labels\b))",
    "gml": r'(?:\w++\s++(?:"[^"]*+"|[-+.\w]++)\s++){0,20}(?i:graph)\s*\[',
    "dot": r'(?i)(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*+"|[\w.]++)?\s*+(?://.*+\s*+)?\{',
    "json": r'\{\s*(?:["}]|//)|\[\s*[\[{"\]]',
    "sparse6": r">>sparse6<<|:[?-~]+[ \t]*(?:\n|$)",
    "digraph6": r">>digraph6<<|&[?-~]+[ \t]*(?:\n|$)",
    "dimacs": r"(?:c\b.*+\s++)*+p[ \t]+[a-z]{2,5}[ \t]+\d+[ \t]+\d++.*+\s++(?:[cnvdx]\b.*+\s++)*+"
    r"(?:[ea][ \t]++)?\d++[ \t]++\d",
    "multiline": r"(?:[^{\n]+[ \t,;]0\s*\n)*+[^{\n]+[ \t,;][1-9]\d*+\s*\n"
    r"[^{\n]+[ \t,;]\{(?:'.*)?\}\s*\n(?:.*\}\s*\n)*+[^{\n]+[ \t,;]\d++[ \t]*+(?:\n|$)",
    "graph6": r">>graph6<<|(?:[?-~]++[ \t]*+(?:\n\s*+|$))++$",
}
# Formats that would pass for edge lists, with their lists of nodes and their keywords as links.
_UNREAD = {
    "GDF": r"(?i)\Anodedef>",
    "LEDA": r"(?m)^LEDA\.GRAPH",
    "LGL": r"\A# \S++\n(?:[^#\s]++\n)++# \S++\n",
    "TGF": r"\A(?:\d++(?: [^\d\s].*+)?\n)++#[ \t]*+\n\d",
    "TLP": r"\A\(tlp\b",
    "VNA": r"(?i)\A\*(?:node|tie) (?:data|properties)",
}


def detect_format(name: str, text: str) -> str:
    """The format that the content shows; the name decides only what the content leaves open."""
    head = text[:_HEAD_LENGTH].lstrip()
    if re.match(r"(?i)%+\s*matrixmarket\b", head):
        return "mtx"
    if head.startswith("<") and (root := re.search(r"<(?:\w+:)?(graphml|gexf)\b", head)):
        return root[1]
    if re.match(r"(?i)<(?:\?xml|!doctype|html)", head):
        return "graphml"  # Its reader says what the document is instead.
    content = _COMMENTS.sub("", head, count=1)
    for format, opening in _OPENINGS.items():
        if re.match(opening, content):
            return format
    named = NETWORK_ENDINGS.get(PurePath(name).suffix.lower())
    if named in ("edgelist", "adjlist", "sif", "dimacs"):
        return named
    # Edge lists often go by another format's ending, such as .net or .mtx.
    if named in ("gml", "dot") and re.search(r"[\[{]", content):
        return named
    if re.search(r"(?im)^[ \t]*+\* ?vertices\W++\d", content):
        return "pajek"
    if named == "dl" and re.match(r"(?i)dl\b", content):
        return named
    if re.match(r"(?:c\b.*+\s++)*+p +(?:edges?|col|sp) +\d+ +\d", content):
        return "dimacs"  # Its reader says what is wrong with it.
    for kind, sign in _UNREAD.items():
        if re.search(sign, head) or PurePath(name).suffix.upper() == f".{kind}":
            raise FileFormatError(
                f"its format, {kind}, is not read. Save the network as an edge list or GraphML."
            )
    return TABLE
