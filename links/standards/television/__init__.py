"""Terrestrial digital television: DVB-T and ISDB-T, with known timing and frequency."""

from links.standards.television.dvb import dvb_t
from links.standards.television.isdb import isdb_t

__all__ = ["dvb_t", "isdb_t"]
