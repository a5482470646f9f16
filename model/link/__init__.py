"""A whole link in software: payload to code bits, and LLRs to payload."""
