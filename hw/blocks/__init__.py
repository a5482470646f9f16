"""Arithmetic, rotators and memories. None of them knows the schedule."""
