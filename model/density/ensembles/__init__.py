"""Ideal BP on random and protograph ensembles: thresholds, waves, and the best couplings."""
