"""What batteries at Nord Pool get by default: blocks without gaps, and a share of their portfolio's pairs."""

from bessbid.market.limits import MAX_PAIRS_A_PORTFOLIO
from bessbid.settings import Asset


def without_gaps(asset: Asset) -> Asset:
    return asset.model_copy(update={"block_gaps": False}) if asset.portfolio and asset.block_gaps is None else asset


def sharing_pairs(assets: dict[str, Asset]) -> dict[str, Asset]:
    """A portfolio's pairs go one to each linked battery, and the rest in turn, unless a battery sets `max_pairs`."""
    shared = dict(assets)
    for portfolio in {asset.portfolio for asset in assets.values()} - {None}:
        linked = [asset for asset in assets.values() if asset.portfolio == portfolio and asset.order == "linked"]
        pairs = {asset.name: (asset.splits_into_pairs and asset.max_pairs) or 1 for asset in linked}
        flexible = [asset for asset in linked if asset.splits_into_pairs and asset.max_pairs is None]
        for asset in flexible * MAX_PAIRS_A_PORTFOLIO:
            if sum(pairs.values()) < MAX_PAIRS_A_PORTFOLIO and pairs[asset.name] < asset.pair_limit:
                pairs[asset.name] += 1
        for asset in flexible:
            if pairs[asset.name] < asset.pair_limit:
                shared[asset.name] = asset.model_copy(update={"max_pairs": pairs[asset.name]})
    return shared
