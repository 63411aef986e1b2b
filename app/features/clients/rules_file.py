"""A firm's mapping as a table: reading it, and writing it so that it can be read again."""

import re
from collections.abc import Iterable
from typing import IO, NamedTuple

from app.formats.readers.faults import Faults, quoted
from app.formats.readers.file_row import FileRow
from app.formats.readers.grid import Hints
from app.formats.readers.layouts import Field, Layout
from app.formats.readers.reader import uploaded
from app.formats.readers.small_table import read_small_table
from app.formats.writers.table import Export
from app.language import tr, trn
from app.ledger.clients import NO_CLIENT
from app.ledger.filter_fields import NO_ACCOUNT
from app.rules.clients import ClientRule, Match

MOST_RULES = 50_000
LARGEST_UPLOAD, LARGEST_UNPACKED = 10 << 20, 32 << 20
LAYOUT = Layout(
    "clients",
    "a mapping to clients",
    (
        Field("account", "id", "value"),
        Field("participant_ref", "id"),
        Field("ref_prefix", "id"),
        Field("client", "id", "value"),
        Field("client_name", "text"),
    ),
)
COLUMNS = tuple(field.name for field in LAYOUT.fields)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class RulesFile(NamedTuple):
    name: str
    rules: list[ClientRule]
    notices: list[str]


def read(file: IO[bytes], name: str, hints: Hints) -> RulesFile:
    """Raises BadFile."""
    faults = Faults(name)
    table = read_small_table(
        uploaded(file, name), (LAYOUT,), hints, faults, largest=LARGEST_UNPACKED, most_rows=MOST_RULES
    )
    rules, notices = rules_of(table.rows, faults)
    faults.raise_if_any()
    return RulesFile(name, rules, table.notices + notices)


def rules_of(rows: Iterable[FileRow], faults: Faults) -> tuple[list[ClientRule], list[str]]:
    """With notices. Each row has `COLUMNS` and a `line`. A client's name is needed on only one of its rows."""
    found: dict[tuple[str, Match, str], FileRow] = {}
    named: dict[str, FileRow] = {}
    repeats = 0
    for row in rows:
        if fault := _fault(row):
            faults.add(row["line"], *fault)
            continue
        first = found.setdefault(_key(row), row)
        repeats += first is not row
        if first["client"] != row["client"]:
            cause = tr(
                "line {line} already gives the same penalties to {client}",
                line=first["line"],
                client=quoted(first["client"]),
            )
            faults.add(row["line"], "client", cause)
        if row["client_name"] and (first := named.setdefault(row["client"], row))["client_name"] != row["client_name"]:
            cause = tr(
                "line {line} gives this client another name, {name}",
                line=first["line"],
                name=quoted(first["client_name"]),
            )
            faults.add(row["line"], "client_name", cause)
    names = {client: row["client_name"] for client, row in named.items()}
    rules = [
        ClientRule(account, row["client"], match, reference, names.get(row["client"], ""))
        for (account, match, reference), row in found.items()
    ]
    notices = []
    if repeats:
        notices.append(trn("passed over {count} repeated row", "passed over {count} repeated rows", repeats))
    if any(rule.reference.endswith("*") for rule in rules):
        notices.append(tr("a star (*) is an ordinary character: put the start of a reference, alone, in ref_prefix"))
    return rules, notices


def _key(row: FileRow) -> tuple[str, Match, str]:
    match: Match = "EXACT" if row["participant_ref"] else "PREFIX" if row["ref_prefix"] else "ACCOUNT"
    account = "" if row["account"] == NO_ACCOUNT else row["account"]
    return account, match, row["participant_ref"] or row["ref_prefix"] or ""


def _fault(row: FileRow) -> tuple[str, str] | None:
    for column in COLUMNS:
        if column in LAYOUT.required and not row[column]:
            return column, tr("is empty")
        text = (row[column] or "").replace("\u00a0", " ")
        if _CONTROL.search(text) or not (column == "client_name" or text.isprintable()):
            return column, tr("has a character that cannot be printed")
    if row["participant_ref"] and row["ref_prefix"]:
        return "ref_prefix", tr("must be empty in a row that has a participant_ref")
    if row["client"] == NO_CLIENT:
        return "client", tr("{code} stands for the penalties with no client: choose another code", code=NO_CLIENT)
    return None


def as_row(rule: ClientRule) -> tuple[str, ...]:
    exact, prefix = (rule.reference * (rule.match == match) for match in ("EXACT", "PREFIX"))
    return rule.account or NO_ACCOUNT, exact, prefix, rule.client, rule.name


def export(rules: Iterable[ClientRule]) -> Export:
    return Export("clients", COLUMNS, map(as_row, rules))
