"""Experiments, verification, the hunt for worst cases, and the regression gate."""
