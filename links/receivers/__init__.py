"""From a noisy waveform to counted errors."""
