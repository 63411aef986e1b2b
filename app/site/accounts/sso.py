"""Single sign-on with OpenID Connect: the code flow with PKCE, through Authlib.

A user is known by the provider's `iss` and `sub`, connected once from an invitation or a session. An email in a
token counts for nothing, because not every provider checks it.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from flask import current_app, request

from app.errors import Refusal
from app.language import tr
from app.ledger.settings.sign_in_keys import protected_address
from app.rules.sign_in import Provider
from app.site.accounts import clock

log = logging.getLogger("app.security")
_ALGORITHMS = {f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)} | {"EdDSA", "Ed25519"}
_TIMEOUT_SECONDS = 10
_LEEWAY = timedelta(minutes=1)


class Identity(NamedTuple):
    subject: str
    two_factors_at: datetime | None  # when the provider checked a second factor, if it says so and is believed


def _no_redirects(response: Any, **_options: object) -> None:
    if response.is_redirect:
        raise ValueError(f"{response.url} answers with a redirect")


def _client(name: str, provider: Provider) -> Any:
    """A new one for each step, so that changed settings and changed keys count at once, on every web worker."""
    from authlib.integrations.flask_client import OAuth

    variable = f"CSDR_SSO_{name.upper()}_SECRET"
    if not os.environ.get(variable):
        raise ValueError(f"{variable} is not set")
    client: Any = OAuth(current_app).register(
        name,
        client_id=provider.client_id,
        client_secret=os.environ[variable],
        server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid",
            "code_challenge_method": "S256",
            "default_timeout": _TIMEOUT_SECONDS,
            "hooks": {"response": [_no_redirects]},
        },
    )
    metadata = client.load_server_metadata()
    if metadata["issuer"] != provider.issuer:  # to the letter, as tokens will have it
        raise ValueError(f"the provider calls itself {metadata['issuer']!r}")
    for endpoint in ("authorization_endpoint", "token_endpoint", "jwks_uri"):
        if not protected_address(metadata[endpoint]).startswith(("https:", provider.issuer.partition("/")[0])):
            raise ValueError(f"its {endpoint} is not protected by TLS")
    offered = metadata.get("id_token_signing_alg_values_supported") or ()
    metadata["id_token_signing_alg_values_supported"] = sorted(_ALGORITHMS.intersection(offered)) or ["RS256"]
    return client


@contextmanager
def _failures(name: str, provider: Provider) -> Iterator[None]:
    from authlib.common.errors import AuthlibBaseError
    from joserfc.errors import JoseError

    try:
        yield
    # The errors of `requests` are OSErrors. The last four come from an answer of the wrong shape.
    except (AuthlibBaseError, JoseError, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        log.warning("single sign-on with %s failed, from %r: %.300r", name, request.remote_addr, error)
        raise Refusal(
            tr("Signing in with {provider} did not work. Try again, or tell the CSD.", provider=provider.label)
        ) from None


def departure(name: str, provider: Provider, callback: str, max_age: int) -> str:
    """Where to send the browser. With a `max_age` of 0, the provider must ask for the credentials again."""
    with _failures(name, provider):
        again = {} if max_age else {"prompt": "login"}
        return str(_client(name, provider).authorize_redirect(callback, max_age=str(max_age), **again).location)


def arrival(name: str, provider: Provider, asked_at: datetime, max_age: int) -> Identity:
    """Authlib checks the state, the signature, the issuer, the audience, the times and the nonce."""
    with _failures(name, provider):
        if request.args.get("iss", provider.issuer) != provider.issuer:  # RFC 9207
            raise ValueError("the answer is from another issuer")
        claims = _client(name, provider).authorize_access_token(leeway=_LEEWAY.seconds)["userinfo"]
        subject = claims["sub"]
        if not (isinstance(subject, str) and 0 < len(subject) <= 255 and subject.isprintable()):
            raise ValueError("its sub is not usable")
        if not claims.get("auth_time"):
            return Identity(subject, None)  # of unknown age, so the portal asks for its own second factor
        if claims["auth_time"] < (asked_at - _LEEWAY).timestamp() - max_age:
            raise ValueError("its auth_time is older than the max_age asked for")
        proved_at = datetime.fromtimestamp(min(claims["auth_time"], clock.now().timestamp()), UTC)
        said = {claims.get("acr"), *(claims.get("amr") or ())}
        return Identity(subject, proved_at if said.intersection(provider.second_factor) else None)
