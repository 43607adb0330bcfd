"""`blend`: three learners on self-scaling features, and an ensemble whose width follows recent volatility.

Every constant here was chosen on delivery days in 2020 and 2021, and is the same for all zones.
"""
