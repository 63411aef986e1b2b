"""November 2026 starts on Monday the 2nd, and Wednesday the 11th is a holiday."""

import csv
import io
import re

from tests.support import pair, text_of

MANDATORY = 'buy_ins = "mandatory"\nbuy_ins_from = 2026-11-01\n'
DISCLOSED = "disclose_prices = true\n"


def nov(number):
    return f"2026-11-{number:02d}"


def failing(*days, match_id="M1", **columns):
    """A pair due on 2 November, on these days of that month."""
    return [row for day in days for row in pair(match_id, nov(day), **{"isd": nov(2)} | columns)]


def unmatched(name, day, leg=0, **columns):
    return [pair(name, nov(day), **columns)[leg] | {"match_id": "", "matched_at": "", "reason": ""}]


def morning(csd, day):
    return csd.at(f"{nov(day)}T10:00:00+01:00")


def table(client, url):
    answer = client.get(url)
    assert answer.status_code == 200
    return list(csv.DictReader(io.StringIO(answer.text)))


def page(client, url):
    answer = client.get(url)
    assert answer.status_code == 200, text_of(answer)
    return text_of(answer)


def confirmation(answer):
    return {"confirmed": re.search(r'name="confirmed" value="(\w+)"', answer.text)[1]}


def post(client, step, *, match="M1", route="notify", status=302, extra=None, **fields):
    """Sends a step's form; gives the words of a page that does not redirect. With 302, it confirms the figures."""
    data = {"step": step} | {f"{step}-{name}": value for name, value in fields.items()} | (extra or {})
    answer = client.post(f"/buy-ins/pair/{route}?match={match}", data=data)
    if status == 302 and answer.status_code == 200:
        answer = client.post(f"/buy-ins/pair/{route}?match={match}", data=data | confirmation(answer))
    assert answer.status_code == status, text_of(answer)
    return text_of(answer)


def listed(csd, day, *options):
    return {row["match_id"]: row for row in csd.export("buy-ins", "--day", nov(day), *options)}
