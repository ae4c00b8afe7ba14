"""The ways in which an instance can differ from the paper's problem, one in each file."""
