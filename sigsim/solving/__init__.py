"""Finding the value that just meets a target."""
