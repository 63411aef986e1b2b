"""Which passwords are taken, and how they are stored."""

import re
import secrets
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from app.errors import Refusal
from app.language import tr
from app.rules.settings import Settings

SHORTEST, LONGEST = 8, 256
_PRODUCT_WORDS = "csdr csd portal penalty penalties depository settlement"
_LEAST_GUESSES = 10**6
_JUDGED = 72  # the most that zxcvbn reads
hasher = PasswordHasher()


def _is_guessable(password: str, email: str, settings: Settings) -> bool:
    from zxcvbn import zxcvbn  # its word lists are large, and rarely needed

    names = (settings.name, settings.bic, settings.bic[:8], email, "CSDR Portal", _PRODUCT_WORDS)
    words = {word for name in names for word in (name, re.sub(r"\W", "", name), *re.findall(r"\w{3,}", name))}
    # A name with only digits and signs around it, such as Depository2026!
    if re.sub(r"[\W\d_]", "", password.lower()) in {re.sub(r"[\W\d_]", "", word.lower()) for word in words}:
        return True
    return bool(zxcvbn(password[:_JUDGED], sorted(words))["guesses"] < _LEAST_GUESSES)


def hashed(password: str, email: str, settings: Settings) -> str:
    """Refuses one that the policy does not allow. In a sandbox only the length counts."""
    if not SHORTEST <= len(password) <= LONGEST:
        raise Refusal(tr("A password has {least} to {most} characters.", least=SHORTEST, most=LONGEST))
    if re.search(r"[\ud800-\udfff]", password):
        raise Refusal(tr("The password is not text in UTF-8."))
    if not settings.sandbox and _is_guessable(password, email, settings):
        raise Refusal(
            tr(
                "That password is too easy to guess: it is a common one, a pattern, or made of your email or this "
                "site's name. A few unrelated words make a good one."
            )
        )
    return hasher.hash(password)


@cache
def _decoy() -> str:
    return hasher.hash(secrets.token_hex())


def matches(password_hash: str | None, password: str) -> bool:
    """Takes the same time without a hash, so that the answer does not tell who is a user."""
    try:
        return hasher.verify(password_hash or _decoy(), password)
    except (VerificationError, InvalidHashError):
        return False
