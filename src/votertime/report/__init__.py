"""The report on the paper: results.json, the figures, and one page that holds them all."""

from votertime.report.folder import write_report
from votertime.studies.paper.results import read_results

__all__ = ["read_results", "write_report"]
