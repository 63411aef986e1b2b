"""Loads a file of T2S's lists. A list changes the ledger once all its pages have come."""

from datetime import date
from itertools import islice

from sqlalchemy import Connection

from app.features.loading.report import Report
from app.formats.readers.faults import SHOWN, BadFile, Fault
from app.formats.readers.t2s import Lists
from app.ledger import t2s_lists, t2s_nets, t2s_posting, t2s_tables
from app.ledger.posting import Change
from app.rules.t2s import ListKind, PenaltyList, lists_of
from app.storage.bulk import insert_rows, next_id
from app.wording import count, first_few

_LISTED = 5


def summary(lists: Lists) -> str:
    titles = first_few([each.title for each in lists_of(lists.pages)])
    entries = count(lists.sides.count, "entry", "entries")
    return f"read {count(len(lists.pages), 'page')} of T2S's {titles}: {entries}, {count(lists.nets.count, 'net')}"


def store(connection: Connection, change: Change, lists: Lists, report: Report) -> list[date]:
    """Gives the days of its lists."""
    before, first = t2s_lists.whole(connection), next_id(connection, t2s_tables.t2s_pages)
    pages = [(first + page.id, change.load_id, *page[1:]) for page in lists.pages]
    insert_rows(connection, t2s_tables.t2s_pages, t2s_tables.t2s_pages.columns.keys(), pages)
    for table, spool in ((t2s_tables.t2s_sides, lists.sides), (t2s_tables.t2s_nets, lists.nets)):
        for rows in spool.pieces():
            insert_rows(connection, table, table.columns.keys(), [(first + row[0], *row[1:]) for row in rows])

    loaded = t2s_lists.loaded(connection)
    touched = [each for each in loaded if max(each.page_ids) >= first]
    for each in touched:
        if each.kind == ListKind.DAILY and not each.lacking:
            _refuse_wrong_nets(connection, report.name, each)
    t2s_posting.follow(connection, change, before)
    for each in touched:
        if each.lacking:
            lacking = first_few(list(map(str, each.lacking)))
            report.attention.append(f"the {each.title} lacks page {lacking}; it counts once all its pages are loaded")
        elif each.kind == ListKind.MONTHLY:
            found = t2s_nets.unlike_the_month(connection, each)
            report.attention += _in_words(found)
            report.lines += [] if found else [f"the {each.title} agrees with the ledger"]
        # A list that is loaded late states nets that a later one has changed since.
        elif each.kind == ListKind.MODIFIED and each is loaded[-1]:
            report.attention += _in_words(t2s_nets.unlike_their_days(connection, each))
    return [page.day for page in lists.pages]


def _refuse_wrong_nets(connection: Connection, name: str, daily: PenaltyList) -> None:
    wrong = t2s_nets.unlike_its_penalties(connection, daily)
    if faults := [Fault(None, None, each.in_words("the listed penalties add up to")) for each in islice(wrong, SHOWN)]:
        raise BadFile(name, faults, len(faults) + sum(1 for _ in wrong))


def _in_words(found: list[t2s_nets.Mismatch]) -> list[str]:
    lines = [each.in_words("the ledger has") for each in found[:_LISTED]]
    more = f"{count(len(found), 'net')} in all; " * (len(found) > _LISTED)
    return [*lines, f"{more}check that every daily and modified list is loaded"] if found else []
