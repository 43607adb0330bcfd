"""Every constant of `blend` that was chosen rather than derived. They are the same for all zones.

They were chosen on 2020 and 2021 in DE-LU and ES, and those for spikes and the German auction also on 2023 in nine
more zones. `SCALES` are units of the price's recent spread, `SPREADS` those of the residual load's, and `DEVIATIONS`
standard deviations. A `PENALTY` is that of a ridge regression.
"""

# Which days count
TRAINING_DAYS = 1071  # before a period's first day; with the longest period, that fits into LONG_HISTORY_DAYS
PERIOD_DAYS = 28  # the days of a period share their groundwork
LEAD_DAYS = 112  # of running statistics, before a period's first day
WARM_UP_DAYS = 14  # for the running statistics to settle
MIN_TRAINING_DAYS = 112  # before the first day of the track record
TRACK_RECORD_DAYS = 364
REFIT_DAYS = 42  # in the track record; the delivery day always has a fit of its own
AGE_HALF_LIFE_DAYS = 500
ORDINARY_DAY_WEIGHT = 1.5
FREAK_DAY_DISCOUNT = 3  # per squared scale of a day's mean error in shape

# An input with too little history for the learners
NEW_INPUT_DAYS = 60
NEW_INPUT_WARM_UP_DAYS = 3
NEW_INPUT_MIN_TRAINING_DAYS = 21
NEW_INPUT_REFIT_DAYS = 14

# The scale of prices
LEVEL_HALF_LIFE_DAYS = 5
SCALE_HALF_LIFE_DAYS = 14
SCALE_FLOOR_SHARE, SCALE_FLOOR_EUR_MWH = 0.02, 0.5  # of the level, and on top of that
LINEAR_RANGE_SCALES = 3  # beyond which asinh takes over

# Spikes
SPIKE_DAYS = 14  # a spike is measured against the highest prices of this many days before it
SPIKE_RANK = 2  # namely against this one from the top
SPIKE_REACH = 3.0  # in multiples of that price's distance from the usual level
SPIKE_FLOOR_EUR_MWH = 50  # the least that this distance is taken to be

# Features of prices
RECENT_HALF_LIFE_DAYS = 4
SHAPE_HALF_LIFE_DAYS = 14
LIKE_DAYS_HALF_LIVES_DAYS = (7, 14, 14)  # working days, Saturdays, Sundays and holidays
BIAS_HALF_LIFE_DAYS = 14
SHAPE_LIMIT_SCALES = 6
FUEL_LIMIT_SCALES = 3

# Features of load, wind and solar
VOLUME_SPREAD_HALF_LIFE_DAYS = 28
VOLUME_SPREAD_FLOOR_SHARE = 0.01  # of the residual load's level
VOLUME_LIMIT_SPREADS = 10
WIND_TREND_HOURS = 3
GUESS_MIN_COVERAGE, GUESS_MAX_AGE_DAYS = 0.9, 2  # of a series that is not out yet, for a guess to be made
GUESS_SOLAR_HALF_LIFE_DAYS = 2
GUESS_WIND_HALF_LIFE_DAYS, GUESS_WIND_MEMORY_HOURS = 14, 30

# The merit order
MERIT_HALF_LIFE_DAYS = 10
MERIT_ERROR_HALF_LIFE_DAYS = 5
MERIT_RANGE_DEVIATIONS, MERIT_RANGE_FLOOR_SHARE = 2.5, 0.05  # beyond which the curve flattens
MERIT_WITHIN_DAY_SHARE = 0.7  # of each day's mean that is taken out before the fit
MERIT_PENALTIES = (1e-6, 0.02, 0.3, 0.3)  # from the constant to the cube

# Germany's early auction in another zone
GERMAN_SPREAD_HALF_LIFE_DAYS = 7
GERMAN_FULL_WEIGHT_EXPLAINED = 0.1  # the share of the variance left by the other inputs, from which it counts in full
GERMAN_CLOSE_SCALES, GERMAN_CLOSE_WEIGHT = 1 / 3, 2  # a spread below this counts as one price
GERMAN_ALIKE_DAYS, GERMAN_ALIKE_HOURS, GERMAN_ALIKE_SCALES = 14, 4, 0.3  # which earlier hours are like a given one

# The learners: each one's weight in the day's level, and in its shape
RIDGE_WEIGHTS, SIMILAR_DAYS_WEIGHTS, RANDOM_FEATURES_WEIGHTS = (1, 1), (2, 0), (1, 1)
INTERCEPT = 10.0  # a constant column this large is hardly penalised

RIDGE_NEIGHBOUR_HOURS = 2
RIDGE_SHARED_PENALTY = 2
RIDGE_OWN_PENALTY = 200  # on the distance from the shared fit
RIDGE_WITH_NEIGHBOURS = ("price_1", "residual", "early_auction_price", "german")
RIDGE_KINKS_ABOVE_SPREADS, RIDGE_KINKS_BELOW_SPREADS = (1,), (-1, -2.5)  # of the residual load

KERNEL_DAYS = 730
KERNEL_HOURLY_WEIGHTS = {"price_2": 0.5, "price_7": 0.5, "residual_recent": 0.5}  # the others have 1
KERNEL_DAILY_WEIGHT = 2
KERNEL_LINEAR_PENALTY = 150
KERNEL_RADIAL_VARIANCE = 4
KERNEL_RADIAL_REACH = 3.4  # in days' mean squared distances from their centre

MIXTURES = 200
MIXTURE_SLOPE = 0.7
MIXTURE_FEATURE_SHARE, MIXTURE_HOUR_SHARE = 0.08, 0.15  # the chance that one enters a mixture
MIXTURE_PENALTY = 200
MIXTURE_LEVEL_WEIGHT = 0.4  # against the day's shape, which earns the money
MIXTURE_SHAPES = (
    "price_1",
    "price_recent",
    "residual",
    "residual_1",
    "merit",
    "early_auction_price",
    "german",
    "german_spread_recent",
    "german_spread_alike",
)
MIXTURE_HARMONICS, MIXTURE_HOUR_AMPLITUDE = 3, 1.5
MIXTURE_DEVIATION_FLOOR, MIXTURE_LIMIT_DEVIATIONS = 0.2, 4

# The ensemble's width
ERROR_HALF_LIVES_DAYS = (2, 10, 40)  # of the whole day, of an hour with its neighbours, and of the hour alone
ERROR_NEIGHBOUR_HOURS = 1.5
ERROR_SEED_DAYS, ERROR_SEED_WEIGHT_DAYS = 28, 10  # the running means start from the first days' mean
ERROR_FLOOR_SCALES = 0.02
ERROR_FLOOR_SHARE = 0.2  # of the mean error, inside the logarithm
ERROR_PENALTY = 100
ERROR_STEEPENING = 1.25  # that floor flattens the slopes by about this much
WIDENING = 1.03  # brings the 95% interval's coverage to 95%
