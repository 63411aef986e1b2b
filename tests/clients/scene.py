from app.features.clients import bundles, mapping, totals
from app.rules.clients import ClientRule
from app.rules.month import Month
from tests.scenes import CLERKS, Route
from tests.support import ALDER, BIRCH

FIRMS = ("participant", "viewer")
RULES = b"account,client,client_name\nALDR-ACC-1,ALDR-CLIENT-1,ALDR-CLIENT One\n"


def routes(csd):
    with csd.home.db.write() as connection:
        act = csd.home.act("scene")
        for bic in (ALDER, BIRCH):
            rule = ClientRule(f"{bic[:4]}-ACC-1", f"{bic[:4]}-CLIENT-1", name=f"{bic[:4]}-CLIENT One")
            mapping.store(connection, act, bic, [rule], file_name=f"{bic[:4]}-CLIENTS.csv")
        split = totals.Split(ALDER, None, Month(2026, 9), "client")
        bundles.ask_for(connection, act, totals.sheet(connection, split, act.at))
    csd.work()
    own, nobody = {"participant": ALDER}, {"participant": "NONEPLPWXXX"}
    month, closed = {"month": "2026-11"}, {"month": "2026-09"}
    client, unknown = month | {"by": "client", "of": "ALDR-CLIENT-1"}, month | {"by": "client", "of": "NO-SUCH"}
    rule = {"account": "ALDR-ACC-1", "client": "ALDR-CLIENT-1", "client_name": "ALDR-CLIENT One"}
    return [
        Route("clients.index", FIRMS, month),
        Route("clients.index", FIRMS, month | own | {"by": "account"}, month | nobody),
        Route("clients.download", FIRMS, month | {"file_format": "csv"}),
        Route("clients.statement_pdf", FIRMS, client, unknown),
        Route("clients.make_zip", FIRMS, closed),
        Route("clients.download_statements", FIRMS, closed),
        Route("client_mapping.index", FIRMS),
        Route("client_mapping.upload", CLERKS),
        Route("client_mapping.restore", CLERKS),
        Route("client_mapping.download", FIRMS, {"file_format": "csv"}),
        Route("client_mapping.download", FIRMS, own | {"file_format": "csv", "version": 1}),
        Route("api.list_mapping_rules", FIRMS),
        Route("api.list_mapping_versions", FIRMS, own, nobody),
        Route("api.store_mapping", CLERKS, body={"json": {"rules": [rule], "dry_run": True}}),
        Route("api.upload_mapping", CLERKS, body={"data": {"file": (RULES, "clients.csv"), "dry_run": "true"}}),
        Route("api.restore_mapping", CLERKS, body={"json": {"version": 1}}),
        Route("api.list_client_totals", FIRMS, month),
        Route("api.download_client_statement", FIRMS, client, unknown),
        Route("api.make_client_statements", FIRMS, closed, body={"json": {}}),
        Route("api.get_client_statements", FIRMS, closed),
        Route("api.download_client_statements", FIRMS, closed),
    ]
