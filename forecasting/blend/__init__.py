"""`blend`: three learners on self-scaling features, and an ensemble whose width follows recent volatility."""
