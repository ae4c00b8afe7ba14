"""All that an algorithm sees, and all that it may answer."""
