"""What a real OFDM receiver must learn from its cells: the channel, and the noise on each."""
