"""Instances, the spaces they live in, and the evaluator that prices every answer."""
