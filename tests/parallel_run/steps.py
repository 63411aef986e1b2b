"""The old system's rows, and their upload."""

import io

from tests.support import ALDER, BIRCH, as_csv


def their(match_id="M1", amount="50.00", day="2026-11-02", payer=ALDER, payee=BIRCH, **more):
    row = {"business_day": day, "match_id": match_id, "type": "SEFP", "payer": payer, "payee": payee}
    return row | {"currency": "PLN", "amount": amount} | more


def upload(client, *tables, **fields):
    files = [(io.BytesIO(as_csv(rows).encode()), f"old-{number}.csv") for number, rows in enumerate(tables, 1)]
    return client.post("/parallel-runs", data={"file": files, "month": "2026-11", **fields})
