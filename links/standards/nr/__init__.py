"""One layer of the shared channel of 5G NR."""

from links.standards.nr.slot import nr

__all__ = ["nr"]
