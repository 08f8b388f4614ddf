"""DAB+ in transmission mode I. The sources of its tables are in docs/models/radio.md."""

from links.standards.dab.service import dab_plus

__all__ = ["dab_plus"]
