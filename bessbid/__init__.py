"""Unattended battery bidding for Europe's day-ahead electricity auction."""
