"""Layered and synchronous BP on parity checks, in vectors.

A batch runs with one frame in each lane (`batch`); a lone frame runs with one check in each lane
(`waves`). Both make the same updates in the same order, so they agree to the last bit.
"""
