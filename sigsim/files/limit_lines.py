"""The public path of `sigsim.limits.lines`."""

from sigsim.limits.lines import LimitLine, LimitValue, built_in_limits, limit_named

__all__ = ["LimitLine", "LimitValue", "built_in_limits", "limit_named"]
