"""Proofs of competitive ratios, for one size and for all sizes."""
