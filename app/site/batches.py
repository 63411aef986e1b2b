"""A batch does what it can, and says beforehand what it will pass over and why.

A view sifts what was ticked. If something is passed over, it calls `review` to ask first. A form with a page of its own
shows `notice` of templates/batches.html instead, and acts once `is_agreed`. Either way the user agrees to exactly
these items: if the batch has changed by then, the question is asked again.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Generic, NamedTuple, TypeVar

from flask import flash, render_template, request
from flask.typing import ResponseReturnValue

from app import wording
from app.language import Label, join, label, tr

T = TypeVar("T")
SEEN, MATCHING = "batch_seen", "matching"  # fields of a form
_NOT_REPEATED = ("csrf_token", "form_ticket", "form_labels", SEEN)


class Noun(NamedTuple):
    one: str
    many: str

    def __call__(self, number: int) -> str:
        return wording.count(number, self.one, self.many)

    @property
    def plural(self) -> str:
        return Label(self.many)


@dataclass
class Batch(Generic[T]):
    noun: Noun
    name: Callable[[T], str]
    taken: list[T] = field(default_factory=list)
    passed: dict[str, list[str]] = field(default_factory=dict)  # names, by the reason

    def pass_over(self, names: Iterable[str], reason: str) -> "Batch[T]":
        for name in names:
            self.passed.setdefault(reason, []).append(name)
        return self

    def sift(self, why_not: Callable[[T], str | None]) -> "Batch[T]":
        """Those that have no reason against them. A reason reads after "it", as in "is already removed"."""
        passed = {reason: list(names) for reason, names in self.passed.items()}
        left: Batch[T] = Batch(self.noun, self.name, [], passed)
        for item in self.taken:
            if reason := why_not(item):
                left.pass_over([self.name(item)], reason)
            else:
                left.taken.append(item)
        return left

    def at_most(self, most: int) -> "Batch[T]":
        over = {self.name(item) for item in self.taken[most:]}
        reason = label("is past the limit of {most:,} at once, so send it in another batch", most=most)
        return self.sift(lambda item: reason if self.name(item) in over else None)

    @property
    def passed_count(self) -> int:
        return sum(map(len, self.passed.values()))

    @property
    def fingerprint(self) -> str:
        return sha256(repr(sorted(map(self.name, self.taken))).encode()).hexdigest()[:20]

    @property
    def is_agreed(self) -> bool:
        """Whether the request may act: nothing is passed over, or its page said so."""
        seen = request.form.getlist(SEEN)
        return bool(self.taken) and (self.fingerprint in seen if seen or self.passed else True)


def wants_all() -> bool:
    """Whether the batch is all that the list's filters find, rather than the ticked rows."""
    return bool(request.values.get(MATCHING))


def ticked_numbers(name: str) -> list[int]:
    return sorted({number for number in request.form.getlist(name, type=int) if 0 < number < 2**31})


def review(batch: Batch[T], action: str, back: str) -> ResponseReturnValue | None:
    """The page that asks first, or None to go on. `action` names the button, as in "Reject".

    Nobody has seen every row that filters find, so such a batch is always asked about.
    """
    if batch.is_agreed and (SEEN in request.form or not wants_all()):
        return None
    fields = [(name, value) for name, value in request.form.items(multi=True) if name not in _NOT_REPEATED]
    page = render_template("batch_review.html", batch=batch, action=action, back=back, fields=fields)
    return page, 200 if batch.taken else 422


def report(batch: Batch[T], done: str) -> None:
    """Says what was done, as in "3 appeals rejected."."""
    said = [tr("{items} {done}.", items=batch.noun(len(batch.taken)), done=done)]
    said += [tr("Passed over {count:,}.", count=batch.passed_count)] * bool(batch.passed)
    flash(join(" ", said), "good")
