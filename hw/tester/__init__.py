"""The error-rate tester: a link, a channel and counters on one chip, run over a UART."""
