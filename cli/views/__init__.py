"""Results as tables and plots, with one set of labels and one style."""
