"""What the path does to the wanted signal."""
