"""Receives appeals before their turn to be stored comes, so that waiting for it cannot make them late."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from hashlib import sha256

import msgspec
from sqlalchemy.exc import DBAPIError

from app.features.appeals import arrivals, lodging
from app.features.appeals.lodging import NewAppeal
from app.home import Act, Home
from app.language import tr
from app.ledger.reference.queries import load_calendar
from app.rules.calendar import Calendar
from app.storage.database import Busy
from app.storage.scope import Scope

Lodging = tuple[Scope, NewAppeal]


def _digest(*parts: object) -> str:
    return sha256(msgspec.json.encode(parts, order="sorted")).hexdigest()


def _said(by: str, new: NewAppeal) -> str:
    """Without the key, which a program's second attempt need not share with its first."""
    files = [(name, sha256(data).hexdigest()) for name, data in new.files]
    texts = map(str, (new.request, new.ground, new.explanation, new.calculation))
    return _digest(by, sorted(new.references), *texts, dict(new.expected), files)


@contextmanager
def received(home: Home, act: Act, wanted: Sequence[Lodging]) -> Iterator[list[Lodging]]:
    """Checks the appeals on a snapshot, and gives them with their arrivals. Lodge them inside the block.

    If the block's turn does not come, or the process dies, the arrivals wait for the same appeals to be sent again.
    """
    checked = []
    with home.db.read() as connection:
        calendar = load_calendar(connection)
        for scope, new in wanted:
            if not lodging.already_lodged(connection, scope, new.key):
                digest = _said(act.by, new)
                earlier = arrivals.earlier(connection, digest, act.at)
                found, appellant = lodging.check(connection, act.at, scope, replace(new, arrival=earlier))
                checked.append((new.key, earlier, digest, appellant, {penalty.month for penalty in found}, new))
    until, arrived = calendar.day_end(calendar.shift(calendar.local_date(act.at), 1)), {}
    for key, earlier, digest, appellant, months, new in checked:
        subject = _digest(appellant, sorted(new.references))
        arrived[key] = earlier or arrivals.record(home.db, digest, subject, appellant, months, act.at, until)
    is_over = True
    try:
        yield [(scope, replace(new, arrival=arrived.get(new.key))) for scope, new in wanted]
    except (Busy, DBAPIError) as error:
        is_over = False
        if isinstance(error, Busy) and arrived:
            error.advice = _advice(calendar, min(arrived.values(), key=lambda each: each.at))
        raise
    finally:
        if is_over:
            with suppress(DBAPIError):  # a used arrival does no harm
                arrivals.forget(home.db, arrived.values(), act.at)


def _advice(calendar: Calendar, arrival: arrivals.Arrival) -> str:
    at, until = (moment.astimezone(calendar.zone) for moment in (arrival.at, arrival.holds_until))
    return tr(
        "The appeal arrived in time, on {day} at {time}. It counts from then if it is sent again, unchanged, "
        "by {last_day} at {last_time}.",
        day=at.date(),
        time=f"{at:%H:%M:%S}",
        last_day=until.date(),
        last_time=f"{until:%H:%M}",
    )
