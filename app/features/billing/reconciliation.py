"""Compares the ledger with another CSD's monthly total (KDPW X.3) and a CCP's monthly report (RTS 19(d))."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, func, select

from app import wording
from app.features.billing import nets
from app.features.billing.files import CSD_TOTALS, Table
from app.features.billing.runs import Done
from app.features.billing.tables import filings
from app.formats.readers.faults import Faults
from app.home import Act
from app.language import label
from app.ledger.reference.queries import all_participants
from app.ledger.reference.tables import foreign_penalties
from app.ledger.tables import account_totals
from app.phrases import Term
from app.phrases import billing as say
from app.phrases.loads import FILE
from app.rules.enums import DebitCredit, ParticipantKind, PenaltyStatus
from app.rules.month import Month
from app.rules.netting import BY_CCP, Apart
from app.site.accounts import audit
from app.storage.scope import EVERYONE, Scope

MEASURES = {
    "total": label("Total of its penalties"),
    "net": label("Its own net"),
    "member": label("Collected less distributed"),
}
STATES = {
    "AGREES": (label("Agrees"), "good"),
    "DIFFERS": (label("Differs"), "bad"),
    "AWAITED": (label("Not received"), "warn"),
}
Key = tuple[str, str, str]  # the measure, the clearing member if any, the currency


class Figure(NamedTuple):
    measure: str
    member: str
    currency: str
    amount: int


class Comparison(NamedTuple):
    kind: str
    sender: str
    measure: str
    member: str
    currency: str
    ours: int
    theirs: int | None

    @property
    def state(self) -> str:
        return "AWAITED" if self.theirs is None else "AGREES" if self.theirs == self.ours else "DIFFERS"


def compare(connection: Connection, scope: Scope, month: Month, apart: Apart) -> list[Comparison]:
    """A firm sees only the reports that it is to send."""
    f = filings.c
    query = select(filings).where(scope.sees((f.sender, None)), f.month == str(month)).order_by(f.id)
    theirs = {
        (row.kind, row.sender): {each[:3]: each.amount for each in msgspec.json.decode(row.figures, type=list[Figure])}
        for row in connection.execute(query)
    }
    ours: dict[tuple[str, str], dict[Key, int]] = defaultdict(lambda: defaultdict(int))
    if not scope.is_firm:
        _add_links(connection, scope, month, ours)
    # A CCP may go on reporting once the CSD collects; it is then compared with all its penalties.
    reporting = {sender for kind, sender in theirs if kind == ParticipantKind.CCP}
    for ccp in sorted(apart.ccps | reporting) if scope.accounts is None else ():
        for line in nets.bilateral(connection, scope.only(ccp), month.first, month.last, apart):
            if line.treatment == BY_CCP or ccp not in apart.ccps:
                ours["CCP", ccp]["member", line.counterparty, line.currency] += line.net
    found = []
    for sender in sorted({*ours, *theirs}):
        reported = theirs.get(sender)
        keys = {key for key in ours[sender] if key[0] != "net"} | set(reported or ())  # the net is optional
        found += [
            Comparison(*sender, *key, ours[sender][key], None if reported is None else reported.get(key, 0))
            for key in sorted(keys)
        ]
    return found


def _add_links(connection: Connection, scope: Scope, month: Month, ours: dict[tuple[str, str], dict[Key, int]]) -> None:
    t = account_totals.c
    keys = (t.link, t.participant, t.currency, t.side)
    query = select(*keys, func.sum(t.amount)).where(
        scope.sees(), t.business_day.between(month.first, month.last), t.link != "", t.status == PenaltyStatus.ACTIVE
    )
    # A link may also be another T2S CSD, which sends no total: T2S's monthly list stands for it.
    f = foreign_penalties.c
    query = query.where(
        t.link.in_(select(f.calculated_by).where(scope.sees(), f.business_day.between(month.first, month.last)))
    )
    for link, participant, currency, side, amount in connection.execute(query.group_by(*keys)):
        ours["CSD", link]["total", "", currency] += int(amount) * (side == DebitCredit.DEBIT)
        if participant == link:
            ours["CSD", link]["net", "", currency] += int(amount) * (1 if side == DebitCredit.CREDIT else -1)


def in_words(found: list[Comparison]) -> Iterator[str]:
    """What does not agree."""
    for kind, sender in sorted({each[:2] for each in found if each.state == "AWAITED"}):
        yield f"the monthly {'total' if kind == 'CSD' else 'report'} of {sender} is not received"
    for each in found:
        if each.state == "DIFFERS":
            what = MEASURES[each.measure].lower() + (f" with {each.member}" if each.member else "")
            theirs, ours = (wording.money(amount or 0, each.currency) for amount in (each.theirs, each.ours))
            yield f"{each.sender} reports {theirs}, and the ledger has {ours} ({what})"


def _figures(row: dict[str, Any]) -> list[Figure]:
    if "ccp" in row:
        return [Figure("member", row["participant"], row["currency"], row["collected"] - row["distributed"])]
    return [Figure(name, "", row["currency"], row[name]) for name in ("total", "net") if row[name] is not None]


def file_report(connection: Connection, act: Act, month: Month, table: Table) -> Done:
    """A sender's new report replaces its earlier one. It changes no amount."""
    firms, faults, kind = all_participants(connection), Faults(table.name), table.layout.kind
    apart = nets.standing(connection, month, act.at).terms.apart
    links = {each.sender for each in compare(connection, EVERYONE, month, apart) if each.kind == ParticipantKind.CSD}
    allowed = {bic for bic, firm in firms.items() if firm.kind == kind} | (
        links if kind == ParticipantKind.CSD else set()
    )
    column = "calculated_by" if table.layout is CSD_TOTALS else "ccp"
    by_sender: dict[str, list[Figure]] = defaultdict(list)
    seen: dict[tuple[Any, ...], int] = {}
    for row in table.rows:
        line, sender, member = row["line"], row[column], row.get("participant")
        if sender not in allowed:
            faults.add(line, column, f"{sender} is not known as a {kind}")
        elif member and member not in firms:
            faults.add(line, "participant", f"{member} is an unknown participant")
        elif (first := seen.setdefault((sender, member, row["currency"]), line)) != line:
            faults.add(line, "currency", f"repeats line {first}")
        by_sender[sender] += _figures(row)
    faults.raise_if_any()
    for sender, figures in by_sender.items():
        values = {"month": str(month), "kind": kind, "sender": sender, "name": table.name}
        body = msgspec.json.encode(figures).decode()
        connection.execute(filings.insert().values(**values, figures=body, at=act.at, actor=act.by))
    compared = [each for each in compare(connection, EVERYONE, month, apart) if each.sender in by_sender]
    lines: list[str] = [say.REPORT_STORED(kind=Term(table.layout.title), senders=sorted(by_sender))]
    lines += list(in_words(compared)) or ["it agrees with the ledger"]
    audit.record(
        connection, act, "month.report", str(month), FILE(name=table.name, digest=table.digest, lines=lines[:1])
    )
    return Done([*lines, *table.notices])
