"""PostgreSQL. Functions here take an open connection; the calling step owns the transaction."""
