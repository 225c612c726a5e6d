"""The release number and the version of the JSON records, which every record carries."""

__version__ = "0.4.0"
RECORD_FORMAT = 1
