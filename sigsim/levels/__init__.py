"""From a stated level to the power in the channel."""
