"""A leg's failing reasons, of which a settlement system may give several."""

import re

import polars as pl

from app.rules import codes

LONGEST = 350
SEPARATORS = r"[\s,;/|+&]+"
# The order in which reasons decide who pays. Any other reason of the leg's own stands at None.
_ORDER = ("BOTH", *codes.ON_HOLD, "LACK", "MONY", None, "PRCY", "CLAC", "CMON", "CLHT", "FUTU")
# What a leg's reason says of the other leg.
_OF_THE_OTHER_LEG = {"BOTH": "BOTH", "PRCY": "HOLD", "CLAC": "LACK", "CMON": "MONY", "CLHT": "OTHR"}


def parse(text: str) -> str:
    """The codes between spaces, with the one that decides first. Braces are those of a database's array."""
    found = set(re.split(SEPARATORS, text.upper().strip("{}[]").replace('"', ""))) - {""}
    if found - codes.REASONS:
        raise ValueError("is not HOLD or an ISO 20022 failing reason code, or a list of these")
    return " ".join(sorted(found, key=lambda code: (_ORDER.index(code if code in _ORDER else None), code)))


def of_the_other_leg(reasons: pl.Expr) -> pl.Expr:
    return pl.coalesce(pl.when(reasons.str.contains(said)).then(pl.lit(own)) for said, own in _OF_THE_OTHER_LEG.items())


def split(legs: pl.DataFrame) -> pl.DataFrame:
    """`reason` keeps the code that decides, and `other_reasons` has the rest."""
    reason = pl.col("reason")
    if legs.select((reason.str.len_bytes() == 4).all()).item():
        return legs.with_columns(other_reasons=pl.lit(None, pl.String))
    return legs.with_columns(reason.str.head(4).replace("", None), other_reasons=reason.str.slice(5).replace("", None))
