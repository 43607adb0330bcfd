"""Readers of files. `reader` is the entry for market data.

`table` turns a file into rows. `formats` finds the module that knows their header, or else asks `general`. Either gives
a `Layout`, by which `series_table` reads the values. What a file leaves open is a `Question`, and `advice` tries
answers to it.
"""
