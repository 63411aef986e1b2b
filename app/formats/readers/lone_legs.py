"""A cross-CSD leg whose other leg lies in another CSD, and so is in no file of this one."""

from datetime import timedelta

import polars as pl

from app.formats.readers import reasons
from app.formats.readers.faults import Faults, quoted
from app.formats.readers.layouts import PAIR_KEY
from app.rules import identifiers
from app.rules.codes import OPPOSITE
from app.rules.settings import Settings

# Matching follows at once on the entry of the second leg.
_AT_ONCE = timedelta(minutes=1)
_OTHER_TYPE = OPPOSITE | {receiving: delivering for delivering, receiving in OPPOSITE.items()}
c = pl.col


def completed(legs: pl.DataFrame, settings: Settings, participants: frozenset[str], faults: Faults) -> pl.DataFrame:
    """Matched legs, and for each that stands alone its other leg, as far as it can be told.

    That leg belongs to the other CSD, which pays and collects for its participant. The participant is its account.
    Where T2S calculates, the leg is the counterparty's, as in T2S's lists.
    """
    if legs["counterparty_csd"].null_count() == legs.height:
        return legs
    is_cross = (c("counterparty_csd") != settings.bic).fill_null(False)
    legs = legs.with_columns(c("cross_csd") | is_cross, alone=is_cross & (pl.len().over(PAIR_KEY) == 1))
    is_named = c("already_matched") | c("late_party")
    came_last = c("alone") & ~is_named & (c("matched_at") - c("entered_at") <= _AT_ONCE)
    legs = legs.with_columns(c("late_party") | came_last)
    lone = _with_bics(legs.filter("alone"), faults)
    known = list(participants)
    by_its_csd = c("counterparty_csd").is_in(known)
    if settings.platform:
        by_its_csd = c("counterparty").is_null()
    else:
        faults.where(
            lone,
            ~by_its_csd & ~c("counterparty").is_in(known).fill_null(False),
            "counterparty_csd",
            lambda row: f"{row['counterparty_csd']} is an unknown CSD; load it as a participant of kind CSD first",
        )
    others = lone.with_columns(
        participant=pl.when(by_its_csd).then("counterparty_csd").otherwise("counterparty"),
        account=pl.when(by_its_csd).then("counterparty"),
        instruction_id="match_id",
        type=c("type").replace_strict(_OTHER_TYPE),
        reason=reasons.of_the_other_leg(c("reason")),
        entered_at=pl.max_horizontal("matched_at", "entered_at"),
        late_party=False,
        **dict.fromkeys(("account_type", "participant_ref", "restriction"), pl.lit(None, pl.String)),
    )
    return pl.concat([legs, others]).drop("alone")


def _with_bics(lone: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    """Only here must `counterparty` be a BIC: beside a whole pair, extracts use the column for a name."""
    bics = {}
    for text in lone["counterparty"].unique().drop_nulls():
        try:
            bics[text] = identifiers.bic(text)
        except ValueError as error:
            faults.each(lone.filter(c("counterparty") == text), "counterparty", f"{quoted(text)} {error}")
    return lone.with_columns(c("counterparty").replace(bics))
