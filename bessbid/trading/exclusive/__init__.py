"""Exclusive groups: several ways to charge or to discharge, of which the auction takes the best."""
