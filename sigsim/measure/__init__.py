"""What an instrument makes of noise."""
