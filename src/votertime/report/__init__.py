"""The report on the paper: results.json, the figures, and one page that holds them all."""

from votertime.paper.results import read_results
from votertime.report.folder import write_report

__all__ = ["read_results", "write_report"]
