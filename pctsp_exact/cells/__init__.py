"""Running an algorithm on unknowns. docs/methods/prover.md explains the method.

A *cell* is a set of instances on which the run takes the same branches, so that its cost is one
linear form. `affine` has the numbers that remember their form, `tracer` decides their
comparisons, `cones` is the exact geometry, and `supremum` finds the worst ratio in a cell.
"""
