"""LoRa: chirps, and the coding of its packets."""

from links.standards.lora.modem import lora

__all__ = ["lora"]
