"""What the geometry of many emitters means for a receiver."""

from aggregation.approximate import approximate_law, location_factor, straight_lines
from aggregation.conversions import bandwidth_term, conducted_term, distance_term, polarisation_term
from aggregation.entry_loss import entry_loss_db
from aggregation.exact import linear_moments, nearest_law, strongest_law, total_law, total_moments
from aggregation.field import Clusters, Field, Floors, critical_density, household_density
from aggregation.height import height_scan
from aggregation.law import Law
from aggregation.limit_model import Factor, Limit, Limits, Term, limits
from aggregation.line import Segment, limit_line
from aggregation.losses import Loss
from aggregation.monte_carlo import simulate
from aggregation.propagation import (
    Ground,
    HalfWaveDipole,
    LongLine,
    LossTable,
    PowerLaw,
    SmallDipole,
    line_field,
)
from aggregation.summary import overview
from aggregation.surroundings import ambient_noise_db, noise_field_dbuv, wall_loss

__all__ = [
    "Clusters", "Factor", "Field", "Floors", "Ground", "HalfWaveDipole", "Law", "Limit", "Limits", "LongLine",
    "Loss", "LossTable", "PowerLaw", "Segment", "SmallDipole", "Term", "ambient_noise_db", "approximate_law",
    "bandwidth_term", "conducted_term", "critical_density", "distance_term", "entry_loss_db", "height_scan",
    "household_density", "limit_line", "limits", "line_field", "linear_moments", "location_factor", "nearest_law",
    "noise_field_dbuv", "overview", "polarisation_term", "simulate", "straight_lines", "strongest_law", "total_law",
    "total_moments", "wall_loss",
]  # fmt: skip
