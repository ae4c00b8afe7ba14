"""The online game: the simulator, the algorithms and the adversaries."""
