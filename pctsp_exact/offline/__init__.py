"""Offline optima and approximations, with and without release dates."""
