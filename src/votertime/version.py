"""The release number, which stored records carry."""

__version__ = "0.1.0"
