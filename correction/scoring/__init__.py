"""Scoring and decoding a lattice, calibrating its posteriors, and deciding what to change."""
