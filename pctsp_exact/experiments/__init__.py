"""Experiments and the regression gate, which both run many entries on fixed instances."""
