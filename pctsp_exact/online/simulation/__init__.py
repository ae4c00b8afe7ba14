"""Playing the game: the clock, the server, and the reading of plans."""
