"""The keys of [doubts] in `csd.toml`."""

from decimal import Decimal

from app.ledger.settings.setting_types import Section, number, whole_number


def _factor(value: object) -> Decimal:
    if 0 < (factor := number(value)) <= 1:
        raise ValueError("must be above 1, such as 1.5 for a rise by half; or 0 to turn the check off")
    return factor


KEYS = Section(
    price_factor=_factor,
    exchange_rate_factor=_factor,
    cash_rate_points=number,
    day_total_factor=_factor,
    day_total_least=number,
    small_day_factor=_factor,
    small_day_least=whole_number(0, 10_000_000),
    isd_age_days=whole_number(0, 36_500),
    exchange_rate_age_days=whole_number(0, 36_500),
)
