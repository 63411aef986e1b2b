"""ESMA splits each week's full FIRDS file by the CFI code's first letter, and each letter into numbered parts.

Only all the parts of a letter together show that FIRDS lacks an instrument.
"""

import polars as pl
from sqlalchemy import Connection, select

from app.formats.readers.esma import SetPart
from app.ledger.reference.tables import firds_parts, instruments, listings
from app.rules.month import ALWAYS
from app.rules.registers import NO_VENUE
from app.storage.loads import stands


def _of_the_letter(connection: Connection, letter: str) -> set[str]:
    """The CSD's instruments that belong in that letter's files: by FIRDS's CFI code, or else by the CSD's own."""
    own = dict(
        connection.execute(select(instruments.c.isin, instruments.c.cfi).order_by(instruments.c.valid_from)).all()
    )
    said = select(listings.c.isin, listings.c.cfi).where(listings.c.cfi.is_not(None)).order_by(listings.c.reported)
    codes = own | dict(connection.execute(said).all())
    return {isin for isin in own if codes[isin].startswith(letter)}


def add(connection: Connection, part: SetPart, rows: pl.DataFrame, load_id: int) -> list[str] | None:
    """Records a part. If its set is now whole, gives the instruments that every part lacked when it was loaded."""
    lacking = _of_the_letter(connection, part.letter) - set(rows["isin"])
    f = firds_parts.c
    same_set = select(f.number, f.lacking).where(f.letter == part.letter, f.day == part.day, f.parts == part.parts)
    loaded = dict(connection.execute(same_set.where(stands(f.load_id)).order_by(f.load_id)).all())
    loaded[part.number] = " ".join(sorted(lacking))
    connection.execute(firds_parts.insert().values(load_id=load_id, lacking=loaded[part.number], **part._asdict()))
    if len(loaded) < part.parts:
        return None
    return sorted(lacking.intersection(*(each.split() for each in loaded.values())))


def with_absences(rows: pl.DataFrame, part: SetPart, lacking: list[str]) -> pl.DataFrame:
    absent = pl.DataFrame({"isin": lacking}, {"isin": pl.String}).with_columns(
        mic=pl.lit(NO_VENUE), last_day=ALWAYS, published=rows["published"].max() or part.day
    )
    return pl.concat([rows, absent], how="diagonal")
