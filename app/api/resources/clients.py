"""A participant's mapping to its clients, and their totals and statements."""

from datetime import datetime
from typing import Annotated, cast

from flask import Response
from msgspec import Meta, Struct
from sqlalchemy import Connection

from app.api.gate import HEAVY, Group
from app.api.idempotency import perform
from app.api.paging import Page, Paged, page_of
from app.api.problems import Failure
from app.api.resources import common
from app.api.resources.billing import CollectedBy
from app.api.resources.files import FileForm
from app.api.resources.penalties import Link
from app.api.shapes import Amount, Bic, Currency, Given, Line, YearMonth, amounts, build, doc, line, one_of
from app.features.clients import asked, bundles, mapping, rules_file, statement
from app.features.clients.totals import GROUPINGS, By, Sheet
from app.formats.readers.faults import Faults
from app.formats.readers.limits import TEXT_LENGTH
from app.formats.writers import pdf
from app.rules.clients import ClientRule
from app.rules.month import Month
from app.site import context
from app.site.accounts.access import act
from app.site.accounts.roles import Permission
from app.site.context import db, scope
from app.site.downloads import download_bytes, download_zip
from app.site.forms import upload_name

api = Group("Clients")
OwnParticipant = Annotated[Bic | None, doc("One of your participants; by default the first.")]
Grouping = Annotated[Annotated[str, one_of(GROUPINGS)], doc("What to split the month by.")]
Mode = Annotated[
    str, one_of({"replace": "The rules replace the whole mapping", "add": "They add to it, or change rules in it"})
]
DryRun = Annotated[bool, doc("Only say what would change; store nothing.")]
_STATES = {
    "NONE": "Nobody has asked for it in the last seven days",
    bundles.MAKING: "The statements are being made",
    bundles.READY: "It can be downloaded",
    bundles.OUT_OF_DATE: "The figures or the mapping have changed: ask for it again",
    bundles.FAILED: "It could not be made: ask for it again",
}


class MappingRule(Struct):
    account: Annotated[str, doc("`(none)` stands for the instructions that name no account.")]
    participant_ref: str | None
    ref_prefix: str | None
    client: str
    client_name: str | None


class NewMappingRule(Given, kw_only=True):
    account: Annotated[Line, doc("`(none)` stands for the instructions that name no account.")]
    participant_ref: Annotated[Line | None, doc("Your own reference of one instruction.")] = None
    ref_prefix: Annotated[Line | None, doc("Or the start of your references. With neither, the whole account.")] = None
    client: Line
    client_name: Annotated[str, line(TEXT_LENGTH)] | None = None


class NewMapping(Given, kw_only=True):
    rules: Annotated[list[NewMappingRule], Meta(max_length=rules_file.MOST_RULES)]
    participant: OwnParticipant = None
    mode: Mode = "replace"
    dry_run: DryRun = False


class MappingFile(FileForm, kw_only=True):
    participant: OwnParticipant = None
    mode: Mode = "replace"
    dry_run: DryRun = False


class EarlierMapping(Given, kw_only=True):
    version: Annotated[int, Meta(ge=0, le=10**9), doc("0 removes all rules.")]
    participant: OwnParticipant = None


class MappingChange(Struct):
    version: Annotated[int, doc("The version in force after it. Rules that change nothing make no new version.")]
    rules: Annotated[int, doc("How many there are after it.")]
    added: int
    changed: int
    removed: int
    notices: list[str]


class MappingVersion(Struct):
    number: int
    stored_at: datetime
    stored_by: str
    file_name: str | None
    restores: Annotated[int | None, doc("The version that it brought back.")]
    rule_count: int
    client_count: int


class ClientTotal(Struct):
    """One client's or account's part of a net. A month's parts add up to the participant's nets."""

    month: YearMonth
    participant: Bic
    code: Annotated[str | None, doc("The client's code, or the account. Null for the penalties that have none.")]
    name: str | None
    currency: Currency
    link: Link
    collected_by: CollectedBy
    penalties: int
    credit: Amount
    debit: Amount
    net: Annotated[Amount, doc("Credit less debit.")]
    status: Annotated[str, one_of(["PROVISIONAL", "FINAL"])]


class StatementBundle(Struct):
    state: Annotated[str, one_of(_STATES)]
    made: int
    total: Annotated[int, doc("Of statements.")]


class MappingQuery(Paged, kw_only=True):
    participant: OwnParticipant = None


class TotalsQuery(Paged, kw_only=True):
    participant: OwnParticipant = None
    by: Grouping = "client"


class SplitQuery(Given, kw_only=True):
    participant: OwnParticipant = None
    by: Grouping = "client"


class NewStatementBundle(SplitQuery, kw_only=True):
    pass


class ClientStatementQuery(SplitQuery, kw_only=True):
    of: Annotated[Line, doc("A client's code, or `-` for no client; an account, or `(none)` for no account.")]


def _bic(given: str | None) -> str:
    return asked.participant(common.full_bic(given))


def _sheet(month: str, query: TotalsQuery | SplitQuery) -> Sheet:
    return asked.sheet(_bic(query.participant), Month.parse(month), cast(By, query.by))


def _summary(change: mapping.Change, notices: list[str]) -> MappingChange:
    counts = {name: len(getattr(change, name)) for name in ("rules", "added", "changed", "removed")}
    return build(MappingChange, version=change.number, notices=notices, **counts)


def _store(
    given: NewMapping | MappingFile, rules: list[ClientRule], notices: list[str], name: str = ""
) -> MappingChange:
    bic = _bic(given.participant)

    def action(connection: Connection) -> MappingChange:
        return _summary(mapping.store(connection, act(), bic, rules, add=given.mode == "add", file_name=name), notices)

    if not given.dry_run:
        return perform(action)
    with context.home().db.write(scope(), keep=False) as connection:
        return action(connection)


@api.get("/client-mapping", Permission.PASS_ON)
def list_mapping_rules(query: MappingQuery) -> Page[MappingRule]:
    """List the rules that give penalties to your clients.

    An exact reference wins over a prefix, a longer prefix over a shorter one, and any prefix over the whole account.
    The CSD's users cannot see a participant's clients.
    """
    rows = map(rules_file.as_row, mapping.visible_rules(db(), scope(), _bic(query.participant)))
    found = (build(MappingRule, **dict(zip(rules_file.COLUMNS, row, strict=True))) for row in rows)
    return page_of(query, found, lambda rule: (rule.account, rule.ref_prefix, rule.participant_ref))


@api.post("/client-mapping", Permission.ACT_FOR_FIRM, cost=HEAVY, max_bytes=rules_file.LARGEST_UPLOAD)
def store_mapping(body: NewMapping) -> MappingChange:
    """Replace the mapping, or add to it.

    It holds for all months. A fault's `line` counts the rules from 1. A user who is limited to accounts may not.
    """
    asked.require_whole_firm()
    faults = Faults("rules")
    rows = [
        {name: (getattr(rule, name) or "").strip() for name in rules_file.COLUMNS} | {"line": number}
        for number, rule in enumerate(body.rules, 1)
    ]
    rules, notices = rules_file.rules_of(rows, faults)
    faults.raise_if_any()
    return _store(body, rules, notices)


@api.post("/client-mapping/files", Permission.ACT_FOR_FIRM, cost=HEAVY, max_bytes=rules_file.LARGEST_UPLOAD)
def upload_mapping(form: MappingFile) -> MappingChange:
    """Replace the mapping, or add to it, from a CSV or XLSX file with the same columns as a rule."""
    asked.require_whole_firm()
    file = rules_file.read(form.file.stream, upload_name(form.file), form.hints())
    return _store(form, file.rules, file.notices, file.name)


@api.get("/client-mapping/versions", Permission.PASS_ON)
def list_mapping_versions(query: MappingQuery) -> Page[MappingVersion]:
    """List the versions of the mapping, newest first.

    A user who is limited to accounts gets none.
    """
    bic = _bic(query.participant)
    found = mapping.versions(db(), bic) if scope().accounts is None else []
    return page_of(query, (build(MappingVersion, each) for each in found), lambda each: [2**62 - each.number])


@api.post("/client-mapping/versions", Permission.ACT_FOR_FIRM, cost=HEAVY)
def restore_mapping(body: EarlierMapping) -> MappingChange:
    """Go back to an earlier version of the mapping, which is stored again as a new one."""
    asked.require_whole_firm()
    bic = _bic(body.participant)
    return perform(lambda connection: _summary(mapping.restore(connection, act(), bic, body.version), []))


@api.get("/client-totals/<month>", Permission.PASS_ON)
def list_client_totals(month: YearMonth, query: TotalsQuery) -> Page[ClientTotal]:
    """List a month's totals by client or by account."""
    sheet = _sheet(month, query)
    found = (
        build(
            ClientTotal,
            book,
            **amounts(total, book.currency, "credit", "debit", "net"),
            month=month,
            participant=sheet.split.participant,
            code=holder,
            name=sheet.names.get(holder),
            collected_by=book.treatment,
            penalties=total.penalties,
            status=sheet.standing.status(book.link),
        )
        for holder, book, total, _ in sheet.shares
    )
    return page_of(query, found, lambda each: (each.code, each.currency, each.link, each.collected_by))


@api.get("/client-statements/<month>.pdf", Permission.PASS_ON, cost=HEAVY, media_types=[pdf.MEDIA_TYPE])
def download_client_statement(month: YearMonth, query: ClientStatementQuery) -> Response:
    """Download the statement of one client or account."""
    sheet = _sheet(month, query)
    holder = asked.holder(sheet, query.of)
    [data] = statement.render(db(), sheet, [holder], context.now())
    return download_bytes(data, statement.file_name(sheet, holder), pdf.MEDIA_TYPE)


def _bundle(connection: Connection, sheet: Sheet) -> StatementBundle:
    if found := bundles.find(connection, sheet.split):
        return StatementBundle(bundles.state(found, sheet), found.made, found.total)
    return StatementBundle("NONE", 0, len(sheet.by_holder))


@api.post("/client-statement-bundles/<month>", Permission.PASS_ON, status=202, cost=HEAVY)
def make_client_statements(month: YearMonth, body: NewStatementBundle) -> StatementBundle:
    """Ask for all of a month's statements as a ZIP.

    Nothing more is made if it is ready, or is being made.
    """
    sheet = _sheet(month, body)

    def action(connection: Connection) -> StatementBundle:
        bundles.ask_for(connection, act(), sheet)
        return _bundle(connection, sheet)

    return perform(action)


@api.get("/client-statement-bundles/<month>", Permission.PASS_ON)
def get_client_statements(month: YearMonth, query: SplitQuery) -> StatementBundle:
    """See how far the ZIP of a month's statements is."""
    return _bundle(db(), _sheet(month, query))


@api.get("/client-statements/<month>.zip", Permission.PASS_ON, cost=HEAVY, media_types=["application/zip"])
def download_client_statements(month: YearMonth, query: SplitQuery) -> Response:
    """Download the ZIP of a month's statements, once its state is READY."""
    sheet = _sheet(month, query)
    if not (found := bundles.ready(db(), sheet)):
        raise Failure(404, "No ZIP of these statements is ready. Ask for one, and wait until its state is READY.")
    return download_zip(bundles.zipped(context.home().db, sheet.split, found), bundles.zip_name(sheet.split))
