"""What batteries in a portfolio get by default: blocks without gaps, and a share of its pairs and groups."""

from bessbid.errors import UsageError
from bessbid.market.limits import MAX_PAIRS_A_PORTFOLIO, USUAL_MAX_GROUPS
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


def sharing_groups(assets: dict[str, Asset]) -> dict[str, Asset]:
    """A portfolio has the fewest `max_groups` that one of its batteries names. They go round, the largest first.

    A battery that sets `group_share` keeps that.
    """
    shared = dict(assets)
    for portfolio in {asset.portfolio for asset in assets.values()} - {None}:
        members = [each for each in assets.values() if each.portfolio == portfolio and each.order == "exclusive"]
        if len(members) < 2:
            continue
        most = min(
            (each.max_groups for each in members if "max_groups" in each.model_fields_set), default=USUAL_MAX_GROUPS
        )
        if (left := most - sum(each.group_share or 0 for each in members)) < 0:
            raise UsageError(
                f"group_share: the shares of {portfolio!r} add up to {most - left}, and max_groups is {most}."
            )
        flexible = sorted((each for each in members if each.group_share is None), key=lambda each: -each.usable_mwh)
        shares = {each.name: len(range(n, left, len(flexible))) for n, each in enumerate(flexible)}
        for each in members:
            update = {"max_groups": most, "group_share": shares.get(each.name, each.group_share)}
            shared[each.name] = each.model_copy(update=update)
    return shared


def with_its_batterys_share(shadow: Asset, battery: Asset) -> Asset:
    """So that the two compare, unless the shadow names another share or limit."""
    is_own = shadow.group_share is not None or (
        "max_groups" in shadow.model_fields_set and shadow.max_groups != battery.max_groups
    )
    if battery.group_share is None or is_own:
        return shadow
    return shadow.model_copy(update={"max_groups": battery.max_groups, "group_share": battery.group_share})
