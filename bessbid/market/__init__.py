"""Zones, delivery days, publication times, order limits, and the view of the market at a cutoff."""
