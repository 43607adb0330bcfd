"""What became of one file: the changes to each of its series, and its doubtful days."""

from dataclasses import dataclass, field

from bessbid.market.doubts import Doubt
from bessbid.market.observations import Observations
from bessbid.sources.files.reader import Contents
from bessbid.store.observations import Changes


@dataclass(frozen=True)
class Imported:
    file: Contents
    series: list[tuple[Observations, Changes]]
    set_aside: list[Doubt] = field(default_factory=list)
