"""Studies made of many consensus times: growth with size, and the whole paper."""

from votertime.studies.paper.run import reproduce_paper
from votertime.studies.sweep import Scaling, scaling

__all__ = ["Scaling", "reproduce_paper", "scaling"]
