"""Staff's correction of a pair. It outranks files for the values that it names, and for no others."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from msgspec import UNSET, Struct, UnsetType, structs

from app.rules.enums import InstructionStatus

# A pair's values by the archive's column names. Numbers are text in plain digits.
Values = Mapping[str, object]


class Amendment(Struct, frozen=True):
    """Stored as JSON. A field may be added; none may be renamed."""

    status: str | UnsetType = UNSET
    quantity: str | UnsetType = UNSET
    amount: str | UnsetType = UNSET
    settled_quantity: str | UnsetType | None = UNSET
    settled_amount: str | UnsetType | None = UNSET
    deliverer_reason: str | UnsetType | None = UNSET
    receiver_reason: str | UnsetType | None = UNSET
    deliverer_entered_at: datetime | UnsetType = UNSET
    receiver_entered_at: datetime | UnsetType = UNSET
    matched_at: datetime | UnsetType = UNSET
    exempt: bool | UnsetType = UNSET

    @property
    def values(self) -> dict[str, object]:
        return {name: value for name, value in structs.asdict(self).items() if value is not UNSET}


CORRECTABLE = Amendment.__struct_fields__
AFFECTED = (*CORRECTABLE, "deliverer_other_reasons", "receiver_other_reasons")


def oversettled(pair: Values) -> list[str]:
    """Of quantity and amount, those of which more settled than was open."""
    return [
        whole
        for whole in ("quantity", "amount")
        if Decimal(str(pair[f"settled_{whole}"] or 0)) > Decimal(str(pair[whole] or 0))
    ]


def amended(pair: Values, amendment: Amendment) -> dict[str, object]:
    """A later file may contradict a correction. Even so, no more settles than is open."""
    given = amendment.values
    new = {**pair, **given}
    for role in ("deliverer", "receiver"):
        if f"{role}_reason" in given and f"{role}_other_reasons" in pair:
            new[f"{role}_other_reasons"] = None
    if not pair["currency"]:
        new["amount"] = new["settled_amount"] = None
    for whole in oversettled(new):
        new[f"settled_{whole}"] = new[whole]
    for part in ("settled_quantity", "settled_amount"):
        if new["status"] == InstructionStatus.SETTLED or new[part] == "0":
            new[part] = None
    return new
