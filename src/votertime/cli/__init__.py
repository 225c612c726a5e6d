"""The command line: the only part of votertime that prints."""
