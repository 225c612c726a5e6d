"""Studies made of many consensus times: growth with size."""

from votertime.studies.sweep import Scaling, scaling

__all__ = ["Scaling", "scaling"]
