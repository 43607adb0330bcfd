"""From an ensemble to bids, and from prices to profit. No database, network or clock."""
