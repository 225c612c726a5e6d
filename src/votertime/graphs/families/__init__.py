"""Named families of networks, such as ``lollipop:20`` or ``barbell:10,clique=4``."""

from votertime.graphs.families.catalogue import (
    FAMILIES,
    Recipe,
    family,
    is_family,
    names_family,
    sample_notes,
    single_sample_note,
)

__all__ = [
    "FAMILIES",
    "Recipe",
    "family",
    "is_family",
    "names_family",
    "sample_notes",
    "single_sample_note",
]
