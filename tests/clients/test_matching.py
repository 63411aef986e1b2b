"""The indexed lookup of a client, against the order of precedence applied rule by rule."""

import random
from itertools import product

import polars as pl
from sqlalchemy import literal, select

from app.ledger.clients import client_names, client_of, put_in_force, with_clients
from app.rules.clients import ClientRule
from app.storage.scope import EVERYONE, Scope
from tests.support import ALDER, BIRCH

REFERENCES = ["".join(each) for length in range(4) for each in product("ab%ż", repeat=length)]


def by_hand(rules, account, reference):
    own = [rule for rule in rules if rule.account == account]
    exact = [rule for rule in own if rule.match == "EXACT" and rule.reference == reference]
    starting = [rule for rule in own if rule.match != "EXACT" and reference.startswith(rule.reference)]
    return next((rule.client for rule in exact + sorted(starting, key=lambda rule: -len(rule.reference))), "")


def found(connection, scope, *sides):
    """One by one in SQL, and all at once in a frame."""
    clients = list(connection.execute(select(*(client_of(scope, *map(literal, side)) for side in sides))).one())
    frame = pl.DataFrame(sides, ["participant", "account", "participant_ref"], orient="row")
    assert with_clients(connection, scope, frame)["client"].to_list() == clients
    return clients


def test_the_exact_reference_wins_then_the_longest_prefix_then_the_account(csd):
    dice = random.Random(15)
    possible = [("ACCOUNT", "")] * 20 + [(match, each) for match in ("EXACT", "PREFIX") for each in REFERENCES[1:]]
    with csd.home.db.write() as connection:
        for _ in range(12):
            chosen = {(dice.choice(["A1", "A2"]), *dice.choice(possible)) for _ in range(dice.randint(0, 60))}
            rules = [ClientRule(account, f"C{dice.randint(1, 9)}", *rest) for account, *rest in sorted(chosen)]
            put_in_force(connection, ALDER, rules)
            assert found(connection, Scope.of(ALDER), *((ALDER, "A1", each) for each in REFERENCES)) == [
                by_hand(rules, "A1", each) for each in REFERENCES
            ]


def test_only_the_firm_sees_its_clients_and_only_in_the_accounts_that_the_user_has(csd):
    with csd.home.db.write() as connection:
        put_in_force(connection, ALDER, [ClientRule("A1", "ONE", name="First"), ClientRule("A2", "TWO")])
    for scope, clients, names in (
        (Scope.of(ALDER), ["ONE", "TWO"], {"ONE": "First", "TWO": ""}),
        (Scope(frozenset({ALDER}), frozenset({"A2"})), ["", "TWO"], {"TWO": ""}),
        (Scope.of(BIRCH), ["", ""], {}),
        (EVERYONE, ["", ""], {}),
    ):
        with csd.home.db.read(scope) as connection:
            assert found(connection, scope, (ALDER, "A1", "x"), (ALDER, "A2", "")) == clients
            assert client_names(connection, scope) == names
