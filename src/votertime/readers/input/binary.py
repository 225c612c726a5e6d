"""Binary files by their first bytes: those that are read, and the way out for the others."""

import re
from pathlib import PurePath

from votertime.errors import FileFormatError

SAVE_AS_TEXT = "Save the network as an edge list, CSV or GraphML."

_ARRAYS = {
    "npy": rb"\x93NUMPY",
    "mat": rb"(?s)(?!MATLAB 7\.3).{124}(?:\x00\x01IM|\x01\x00MI)",
}
# Level 4 of MATLAB's format has no signature, only a small type code.
_OLD_MATLAB = rb"(?s)(?:.[\x00-\x04]\x00\x00|\x00\x00[\x00-\x04].).{12}"


def _through_pandas(function: str) -> str:
    return (
        f"In Python, pass pandas.{function}(path) as the network, or save it with "
        ".to_csv(name, index=False)."
    )


_UNPACK = "Unpack it first."
_UNREAD = (
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle, which is never loaded because it can run code",
        SAVE_AS_TEXT,
    ),
    (rb"PAR1\x15|PAR1(?s:.*)\x00PAR1\Z", "a Parquet file", _through_pandas("read_parquet")),
    (rb"ARROW1\x00|FEA1\x00", "an Arrow or Feather file", _through_pandas("read_feather")),
    (rb"ORC[\x00-\x08\x0a\x11]", "an ORC file", _through_pandas("read_orc")),
    (rb"<stata_dta>", "a Stata file", _through_pandas("read_stata")),
    (rb"\$FL[23]@", "an SPSS file", _through_pandas("read_spss")),
    (
        rb"MATLAB 7\.3",
        "a MATLAB 7.3 file, which is HDF5",
        "Save it again in MATLAB with save(name, 'A', '-v7').",
    ),
    (
        rb"\x89HDF",
        "an HDF5 file",
        "Load the matrix or table with h5py or pandas.read_hdf, and pass that as the network.",
    ),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", SAVE_AS_TEXT),
    (rb"SQLite format 3\x00", "an SQLite database", "Export its table of links as CSV."),
    (
        rb"RD[XAB][23]\n[XAB]\n|[XB]\n\x00\x00\x00[\x02\x03]",
        "an R data file",
        "In R, save it with write.csv, or with igraph's write_graph(g, name, 'graphml').",
    ),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", "In graph-tool, use g.save('name.graphml')."),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "Save it as .xlsx or CSV."),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"\x04\x22\x4d\x18", "packed with LZ4", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"%PDF-", "a PDF document", SAVE_AS_TEXT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", SAVE_AS_TEXT),
)
# Zip archives that are a program's own files, by the name of a member.
_PROJECTS = (
    (r"(?:.*/)?data\.pkl", "a PyTorch file, which is a pickle", "Save the array with numpy.save."),
    (r"Project_xml|Workspace_\d+_xml", "a Gephi project", "Export the graph as GEXF."),
    (r"CytoscapeSession.*", "a Cytoscape session", "Export the network as SIF or GraphML."),
)


def array_format(name: str, data: bytes) -> str | None:
    """npy or mat, if the content is that."""
    for format, signature in _ARRAYS.items():
        if re.match(signature, data):
            return format
    is_old = PurePath(name).suffix.lower() == ".mat" and re.match(_OLD_MATLAB, data)
    return "mat" if is_old and b"\0\0" in data[:4] and b"\0\0" in data[12:16] else None


def refuse_binary(data: bytes) -> None:
    for signature, kind, way in _UNREAD:
        if re.match(signature, data):
            raise FileFormatError(f"it is {kind}. {way}")


def refuse_project(members: list[str]) -> None:
    for pattern, kind, way in _PROJECTS:
        if any(re.fullmatch(pattern, member) for member in members):
            raise FileFormatError(f"it is {kind}. {way}")
