"""Nord Pool's Auction API on loopback. It follows the service's published facts and knows nothing of our client."""

from tests.support.nordpool.exchange import NordPool
from tests.support.nordpool.members import CREDENTIALS

__all__ = ["CREDENTIALS", "NordPool"]
