"""The MILP engine. docs/methods/formulations.md gives the mathematics."""
