"""Named families of networks, such as ``lollipop:20`` or ``barbell:10,clique=4``."""

from votertime.graphs.families.catalogue import FAMILIES, Recipe, family, is_family

__all__ = ["FAMILIES", "Recipe", "family", "is_family"]
