"""Density evolution of the very decoder in a `Design`: its window, schedule and word widths."""
