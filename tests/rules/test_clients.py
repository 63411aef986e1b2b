"""Within an account the exact reference wins, then the longest prefix, then the whole account."""

from itertools import combinations, product

from app.rules.clients import ClientRule, ranges

WHOLE = ClientRule("1", "whole")


def prefix(reference, client=None):
    return ClientRule("1", client or f"{reference}*", "PREFIX", reference)


def exact(reference):
    return ClientRule("1", f"={reference}", "EXACT", reference)


def test_a_range_ends_at_the_first_text_past_its_rule():
    assert (ranges([]), ranges([WHOLE])) == ([("", "")], [("", "whole")])
    assert ranges([prefix("ABK")]) == [("", ""), ("ABK", "ABK*"), ("ABL", "")]
    assert ranges([exact("AB"), WHOLE]) == [("", "whole"), ("AB", "=AB"), ("AB\x01", "whole")]


def test_neighbouring_ranges_of_one_client_are_joined():
    assert ranges([prefix("A", "x"), prefix("B", "x"), prefix("AB", "x")]) == [("", ""), ("A", "x"), ("C", "")]


def test_the_ranges_agree_with_trying_every_rule_in_turn():
    by_rank = [exact("A"), exact("AB"), exact("B"), *map(prefix, ("ABA", "AA", "AB", "A", "B")), WHOLE]
    references = ["".join(letters) for size in range(4) for letters in product(" ABC", repeat=size)]
    for rules in (some for size in (2, 3, 4, 9) for some in combinations(by_rank, size)):
        found = ranges(rules)
        assert ranges(reversed(rules)) == found
        for text in references:
            fitting = (
                rule.client
                for rule in rules
                if (text == rule.reference if rule.match == "EXACT" else text.startswith(rule.reference))
            )
            assert [client for first, client in found if first <= text][-1] == next(fitting, ""), (rules, text)
