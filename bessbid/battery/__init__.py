"""A battery as its owner describes it, and the limits that follow for each day. No database."""
