"""Throughput against wave speed, and the data of the report that shows it."""
