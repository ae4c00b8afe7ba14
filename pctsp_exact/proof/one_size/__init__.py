"""Proving the worst ratio of a size, by covering all its instances with cells."""
