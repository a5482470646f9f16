"""The files that `scwave build` writes about a core."""
