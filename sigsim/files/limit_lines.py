"""The public path of the limit lines in `sigsim.limits`."""

from sigsim.limits.catalogue import built_in_limits, limit_named
from sigsim.limits.lines import LimitLine, LimitValue

__all__ = ["LimitLine", "LimitValue", "built_in_limits", "limit_named"]
