"""How bits are protected against errors."""
