"""From a preset, a design file and flags to a `Design`, and back to a file."""
