"""The result store of an experiment."""
