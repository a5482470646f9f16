"""Proofs of the control logic."""
