"""From the geometry of many emitters to the power that a receiver gets, and on to emission limits."""

from aggregation.approximate import approximate_law, location_factor, straight_lines
from aggregation.conversions import bandwidth_term, conducted_term, distance_term, polarisation_term
from aggregation.exact import linear_moments, nearest_law, strongest_law, total_law, total_moments
from aggregation.field import Clusters, Field, Floors, critical_density, household_density
from aggregation.law import Law
from aggregation.limit_model import Factor, Limit, Limits, Term, limits
from aggregation.line import Segment, limit_line
from aggregation.losses import Loss
from aggregation.monte_carlo import simulate
from aggregation.summary import overview

__all__ = [
    "Clusters", "Factor", "Field", "Floors", "Law", "Limit", "Limits", "Loss", "Segment", "Term",
    "approximate_law", "bandwidth_term", "conducted_term", "critical_density", "distance_term",
    "household_density", "limit_line", "limits", "linear_moments", "location_factor", "nearest_law",
    "overview", "polarisation_term", "simulate", "straight_lines", "strongest_law", "total_law",
    "total_moments",
]  # fmt: skip
