"""The way into the store for market data, where each day of each series is judged."""
