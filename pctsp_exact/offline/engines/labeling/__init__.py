"""Bounded labeling: the subset DP's states, generated sparsely and pruned by a Lagrangian bound.

docs/labeling.md has the method and its proofs. From the top down:

- `tree`: best-first branch and bound.
- `tree_node`: the work at one node of that tree.
- `deepening`: which searches are tried there.
- `search` and `completions`: the backward labeling algorithm over real tours, and its bounds.
- `column_generation`: finds good Lagrange multipliers.
- `relaxation`: a subproblem, and the bound that given multipliers prove for it.
- `pricing` and `neighbourhoods`: the forward labeling algorithm over ng-routes.
- `detours`: more columns from its labels.
- `tuning`: the parameters, which change the speed and never the validity of a bound.

A bare "node" is a node of the graph: the origin or a request. A *tour* serves no request twice;
a *walk* is an ng-route, and may.
"""
