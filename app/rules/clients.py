"""Which of a firm's clients a penalty belongs to, from its account and the firm's own reference.

Within an account the exact reference wins, then the longest prefix, then the rule for the whole account.
"""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

Match = Literal["ACCOUNT", "PREFIX", "EXACT"]
UNMAPPED = ""


class ClientRule(Struct, frozen=True, omit_defaults=True, gc=False):
    """Stored as JSON. `reference` is printable text, and empty for a whole account."""

    account: str
    client: str
    match: Match = "ACCOUNT"
    reference: str = ""
    name: str = ""


def _end(rule: ClientRule) -> str:
    """The first text, by code point, that is past all the references of the rule."""
    if rule.match == "EXACT":
        return rule.reference + "\x01"
    return rule.reference[:-1] + chr(ord(rule.reference[-1]) + 1)


def ranges(rules: Iterable[ClientRule]) -> list[tuple[str, str]]:
    """One account's rules as (first reference, client), in order. Each range runs up to the next one.

    So one step in an index finds the client of any reference, however the prefixes nest.
    """
    starts = {"": UNMAPPED}
    whole = UNMAPPED
    enclosing: list[tuple[str, str]] = []  # (end, client), the innermost last

    def close(up_to: str | None) -> None:
        while enclosing and (up_to is None or enclosing[-1][0] <= up_to):
            end, _ = enclosing.pop()
            starts[end] = enclosing[-1][1] if enclosing else whole

    for rule in sorted(rules, key=lambda each: (each.reference, each.match == "EXACT")):
        close(rule.reference)
        starts[rule.reference] = rule.client
        if rule.match == "ACCOUNT":
            whole = rule.client
        else:
            enclosing.append((_end(rule), rule.client))
    close(None)
    found: list[tuple[str, str]] = []
    for first, client in sorted(starts.items()):
        if not found or found[-1][1] != client:
            found.append((first, client))
    return found
