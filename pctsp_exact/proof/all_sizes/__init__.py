"""Proofs for every number of requests, of algorithms that keep requests and routes opaque.

`lemmas` says what is known of a few numbers, and `game` plays the algorithm on those. `paths`
follows every case, `invariant` finds what no case leaves, and `certificate` writes it all down.
"""
