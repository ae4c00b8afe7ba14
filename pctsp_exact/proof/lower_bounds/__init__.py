"""Lower bounds against every algorithm."""
