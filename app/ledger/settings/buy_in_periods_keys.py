"""The keys of [buy_in_periods] in `csd.toml`."""

from app.ledger.settings.setting_types import Section, whole_number
from app.rules.buy_in_periods import BuyInPeriods

KEYS = Section(dict.fromkeys(BuyInPeriods.__struct_fields__, whole_number(1, 90)))
