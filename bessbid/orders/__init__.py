"""From a decision to each channel: what is wanted there, what is held, and bringing the two into line."""
