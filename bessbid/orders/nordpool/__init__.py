"""Nord Pool's Auction API."""
