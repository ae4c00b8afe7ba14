"""From an algorithm's name to its run, measured against the optimum."""
