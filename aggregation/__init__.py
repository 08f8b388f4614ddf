"""From the geometry of many emitters to the power that a receiver gets."""

from aggregation.exact import total_moments
from aggregation.field import Field
from aggregation.losses import Loss
from aggregation.sampling import Draw, draw

__all__ = ["Draw", "Field", "Loss", "draw", "total_moments"]
