"""Tells the parties of a step, and warns them once a day of periods that end soon."""

from collections import defaultdict
from collections.abc import Iterable
from urllib.parse import urlencode

from sqlalchemy import Connection, select

from app import phrases
from app.features.buyins import register
from app.features.buyins.cases import BuyIn
from app.features.buyins.records import EndingBuyIn
from app.features.buyins.refresh import BUY_IN_LIST
from app.home import Act, Home
from app.ledger.reference.queries import load_calendar
from app.phrases import Term
from app.phrases import buyins as say
from app.site.notifications.send import first_time, notify, was_said
from app.storage.scope import EVERYONE

TOPIC = "buy_in"


def step(connection: Connection, act: Act, case: BuyIn, title: str) -> None:
    pair = case.pair
    address = urlencode({"match": pair.match_id, "isd": pair.isd} | ({"sss": pair.sss} if pair.sss else {}))
    subject = say.STEP(match_id=pair.match_id, step=Term(title))
    text = say.STEP_TEXT(step=Term(title), isin=pair.isin or "", isd=pair.isd)
    parties = {case.outlook.actor: None} | {leg.participant: leg.account for leg in (pair.deliverer, pair.receiver)}
    for bic, account in parties.items():
        accounts = [account] if account else None
        notify(connection, act, TOPIC, [bic], subject, text, f"/buy-ins/pair?{address}", accounts=accounts)


def warn(home: Home) -> None:
    """Each business day, once the day before it is loaded: until then a pair may have settled unseen."""
    act = home.act("reminder")
    with home.db.read() as connection:
        calendar, as_of = load_calendar(connection), BUY_IN_LIST.last_day(connection)
        today = calendar.business_day_of(act.at)
        key = f"buy_in:{today}"
        if not as_of or as_of < calendar.shift(today, -1) or was_said(connection, key):
            return
        view = register.View(connection, EVERYONE, calendar, today)
        ending = select(register.register, view.binding.label("binding")).where(view.attention["soon"])
        by_firm = _by_firm(EndingBuyIn.stream(connection, ending))
    days = calendar.settings.on(today).buy_in_periods.warning
    with home.db.write() as connection:
        for bic, fails in by_firm.items() if first_time(connection, key) else ():
            subject = say.NEAR(count=len(fails))
            text: str = say.NEAR_TEXT(subject=subject, count=days)
            if indicative := sum(not binding for _, binding in fails):
                subject = say.INDICATIVE(subject=subject) if indicative == len(fails) else subject
                text = phrases.joined([text, say.SOME_INDICATIVE(count=indicative)])
            accounts = {account for account, _ in fails}
            notify(connection, act, TOPIC, [bic], subject, text, "/buy-ins?attention=soon", accounts=accounts)


def _by_firm(rows: Iterable[EndingBuyIn]) -> dict[str, list[tuple[str, bool]]]:
    """Each firm's fails, as its account and whether the dates bind."""
    found = defaultdict(list)
    for row in rows:
        parties = {row.actor: None, row.failing: row.failing_account, row.receiving: row.receiving_account}
        for bic, account in parties.items():
            found[bic].append((account or "", bool(row.binding)))
    return found
