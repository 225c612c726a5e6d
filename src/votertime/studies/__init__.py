"""Studies made of many consensus times: growth with size."""

from votertime.studies.scaling_curves import Scaling, scaling

__all__ = ["Scaling", "scaling"]
