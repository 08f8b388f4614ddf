"""What each point of a scenario will do."""
