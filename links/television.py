"""The public path of `links.standards.television`."""

from links.standards.television import dvb_t, isdb_t

__all__ = ["dvb_t", "isdb_t"]
