"""Algorithms against adaptive adversaries."""
