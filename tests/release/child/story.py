"""The batteries of a released store, and what happens on each of its delivery days."""

from datetime import date

FILES_ONLY, WEBHOOK, REVISED, REFUSED, PAUSED, MISSED, LATE, OPEN = (date(2025, 10, day) for day in range(19, 27))
"""The gate of OPEN, the day with the doubled hour, has not closed when the release is last used."""
SIMULATED = date(2025, 9, 15)
ZONE = "DE-LU"
BATTERIES = ("plain", "tied", "dear", "repaired")

CONFIG = f"""
[assets.plain]
zone = "{ZONE}"
splits = 4
max_loss_probability = 1

[assets.tied]
zone = "{ZONE}"
splits = 4
order = "linked"
energy_mwh = 2
cycles = 2

[assets.dear]
zone = "{ZONE}"
splits = 4
cost_eur_mwh = 500

[assets.repaired]
zone = "{ZONE}"
splits = 4
max_loss_probability = 1
outages = [{{ start = {OPEN}T02:15:00, end = {OPEN}T02:45:00+01:00 }}]

[shadows.trial]
shadow_of = "plain"
cost_eur_mwh = 2
"""
