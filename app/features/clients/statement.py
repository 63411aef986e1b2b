"""The statement of one client or account. It is made from that holder's penalties alone."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial

from sqlalchemy import Connection

from app import advice
from app.errors import Refusal
from app.features.billing import detail
from app.features.billing.letterhead import letterhead
from app.features.clients.totals import Sheet, added_up
from app.formats.writers import pdf
from app.language import label
from app.ledger.ranking import EuroValues
from app.ledger.selection import TREATMENTS
from app.rules.netting import NETTED

MOST_PRINTED = 10  # penalties; the attachment has them all


def file_stem(sheet: Sheet, holder: str) -> str:
    """Only of characters that every file system takes. Two holders may get the same."""
    plain = unicodedata.normalize("NFKD", holder).encode("ascii", "ignore").decode()
    safe = re.sub(r"[^A-Za-z0-9_]+", "-", plain).strip("-")[:60]
    return f"{sheet.split.month}-" + (f"{sheet.split.by}-{safe}".rstrip("-") if holder else f"no-{sheet.split.by}")


def file_name(sheet: Sheet, holder: str) -> str:
    is_final = sheet.status(sheet.by_holder.get(holder, ())) == "FINAL"
    return f"statement-{file_stem(sheet, holder)}{'' if is_final else '-provisional'}.pdf"


def render(connection: Connection, sheet: Sheet, holders: Sequence[str], now: datetime) -> Iterator[bytes]:
    """One PDF for each holder, in order. The connection must be the snapshot on which `sheet` was made."""
    split, terms = sheet.split, sheet.standing.terms
    part = detail.Part(split.accounts, split.holder, holders)
    everyones = detail.frame(connection, split.participant, split.month, terms.apart, None, part)
    euro = EuroValues(connection, split.month.last)
    shared = letterhead(connection, terms, now)
    shared |= {"split": split, "mapping_number": sheet.mapping_number, "treatments": TREATMENTS}
    for holder in holders:
        rows, shares = everyones.filter(holder=holder), sheet.by_holder.get(holder, [])
        books = added_up(shares)
        netted = {book[1:]: total for book, total in books.items() if book.treatment == NETTED}
        if detail.totals(rows, "link", "currency") != netted:
            raise Refusal(
                label(
                    "The penalties of {month} do not add up to their totals. {advice}",
                    month=split.month,
                    advice=advice.VERIFY.text,
                )
            )
        attached = pdf.Attached(
            f"penalties-{file_stem(sheet, holder)}.csv",
            "Every penalty of this statement",
            partial(detail.as_csv, rows),
        )
        values = {
            "holder": holder,
            "holder_name": sheet.names.get(holder, ""),
            "is_final": sheet.status(shares) == "FINAL",
            "books": books,
            "accounts": rows["account"].unique().sort().to_list(),
            "largest": detail.largest(rows, euro, MOST_PRINTED),
            "active_count": sum(total.penalties for total in books.values()),
            "row_count": rows.height,
            "attachment": attached.name,
        }
        yield pdf.render("clients/statement.html", values | shared, attached)
