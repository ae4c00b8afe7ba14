"""Smaller problems that stand in for the whole one."""
