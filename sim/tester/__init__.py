"""The error-rate tester from the host: its settings, its exact counts, and its serial port."""
