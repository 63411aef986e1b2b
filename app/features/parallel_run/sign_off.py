"""The report of a parallel run, as a PDF to sign."""

from datetime import datetime

from sqlalchemy import Connection

from app.features.billing.letterhead import letterhead
from app.features.billing.terms import current_terms
from app.features.parallel_run.outcome import RESULTS
from app.features.parallel_run.runs import Run
from app.features.reconciliation.findings import ALL_CAUSES
from app.formats.writers import pdf
from app.ledger.ranking import EuroValues
from app.ledger.reference.queries import load_calendar

# A table of thousands of rows takes minutes to lay out. The attached file has every penalty.
MOST_DIFFERENCES, MOST_NETS, MOST_FILES = 100, 1000, 30


def report(connection: Connection, run: Run, now: datetime) -> bytes:
    calendar, outcome = load_calendar(connection), run.outcome(connection)
    terms, nets = current_terms(connection, calendar, run.month, calendar.local_date(now)), outcome.nets()
    in_euro = EuroValues(connection)
    values = letterhead(connection, terms, now) | {
        "run": run,
        "made": run.made_at.astimezone(calendar.zone),
        "is_outdated": run.is_outdated(connection),
        "results": RESULTS,
        "counts": outcome.counts(),
        "sums": outcome.sums(),
        "cause_names": ALL_CAUSES,
        "causes": outcome.causes(),
        "nets": sorted(sorted(nets, key=lambda net: -abs(in_euro.of(net.difference, net.currency)))[:MOST_NETS]),
        "net_count": len(nets),
        "nets_that_differ": sum(bool(net.difference) for net in nets),
        "largest": list(outcome.differences().largest_first(in_euro).rows(0, MOST_DIFFERENCES)),
        "most_files": MOST_FILES,
    }
    every = pdf.Attached(
        "comparison.csv", "Every penalty compared", lambda: b"".join(outcome.export(detailed=True).stream("csv"))
    )
    return pdf.render("parallel_run/sign_off.html", values, every)
