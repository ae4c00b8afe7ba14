"""Lower bounds against every algorithm. docs/methods/lower-bounds.md explains the method.

An *adversary* is a tree of instances, each of which adds one request to its parent. `search` and
`mixing` find one in floats. Only `checker` proves anything, and it shares no code with them.
"""
