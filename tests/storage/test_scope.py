import pytest
from sqlalchemy import func, or_, select, text, union_all

from app.ledger.selection import visible_to
from app.ledger.tables import penalties, revisions
from app.storage.scope import Scope, UnscopedQuery
from tests.support import ALDER, CEDAR, pair

SCOPE, p = Scope.of(ALDER), penalties.c
SCOPED = select(p.id).where(visible_to(SCOPE))


@pytest.mark.parametrize(
    "query",
    [
        select(penalties),
        select(func.sum(p.amount)),
        select(func.count()).select_from(penalties),
        select(p.id).where(p.payer == ALDER),
        select(p.id).where(or_(visible_to(SCOPE), p.amount > 0)),
        select(penalties.alias().c.id),
        select(select(p.id).subquery()),
        select(select(p.id).cte()),
        SCOPED.add_columns(select(func.max(revisions.c.amount)).scalar_subquery()),
        union_all(SCOPED, select(p.id)),
        penalties.update().values(flags=""),
        text("SELECT 1"),
    ],
)
def test_a_firms_query_that_forgets_its_scope_fails(csd, query):
    with csd.home.db.read(SCOPE) as connection, pytest.raises(UnscopedQuery):
        connection.execute(query)


def test_a_scope_is_a_set_of_bics_and_optionally_of_accounts(csd):
    csd.load([*pair("M1"), *pair("M2", d={"account": "SECOND"}), *pair("M3", deliverer=CEDAR)])
    seen = []
    for scope in (SCOPE, Scope.of(ALDER, CEDAR), Scope(SCOPE.bics, frozenset({"SECOND"})), SCOPE.only(CEDAR)):
        with csd.home.db.read(scope) as connection:
            seen.append(sorted(connection.scalars(select(p.match_id).where(visible_to(scope)))))
    assert seen == [["M1", "M2"], ["M1", "M2", "M3"], ["M2"], []]
