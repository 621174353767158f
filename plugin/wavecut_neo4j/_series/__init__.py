"""Series that a model stands in for, with no Cypher.

A *feed* turns a source into *blocks* of values at stated steps. The *store* takes a block anywhere.
The *ledger* records who holds each step, and all guards and advice come from it. `ground.py` says
what these need of a database, so that tests can run them in memory. Start at `routines.py`.
"""
