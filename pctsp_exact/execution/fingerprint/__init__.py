"""Digests of code and data, which tell whether a stored result still holds."""
