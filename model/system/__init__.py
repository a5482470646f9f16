"""What every folder asks of the machine: files, locks, records, processes and compiled code."""
