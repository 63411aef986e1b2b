"""What the portal asks of the browser: its cookie, and the headers on every answer."""

import hashlib
import re

from flask import Flask, Response, request
from flask.sessions import SecureCookieSessionInterface

from app.site.accounts.access import ASSETS

_HEADERS = {
    # The hash is that of the empty string: Plotly adds an empty <style> and fills it through the CSSOM.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; "
        "style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='; "
        "img-src 'self' data:; font-src 'self'; connect-src 'self'; object-src 'none'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=(), payment=(), usb=()",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_LOOPBACK = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:[0-9]+)?")


class _Cookie(SecureCookieSessionInterface):
    digest_method = staticmethod(hashlib.sha256)

    def __init__(self, sandbox: bool) -> None:
        self.sandbox = sandbox

    def get_cookie_secure(self, app: Flask) -> bool:
        """Also where a proxy hides that it speaks TLS: only a sandbox, or this machine, may do without."""
        return request.is_secure or not (self.sandbox or _LOOPBACK.fullmatch(request.headers.get("Host", "")))

    def get_cookie_name(self, app: Flask) -> str:
        """With the prefix, no other host of the domain can plant one."""
        return "__Host-" * self.get_cookie_secure(app) + "csdr_session"

    def get_cookie_path(self, app: Flask) -> str:
        return "/"


def install(app: Flask, *, sandbox: bool) -> None:
    app.config.update(
        SESSION_COOKIE_SAMESITE="Lax",  # not Strict: a link in a message, and a provider's answer, need the cookie
        WTF_CSRF_TIME_LIMIT=None,  # a token lasts as long as its session
        WTF_CSRF_SSL_STRICT=False,  # it compares Referer with Host, which a proxy may rewrite
    )
    app.session_interface = cookie = _Cookie(sandbox)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if cookie.get_cookie_secure(app):
            response.headers["Strict-Transport-Security"] = "max-age=31536000; includeSubDomains"
        if request.endpoint not in ASSETS or response.status_code >= 400:
            response.headers["Cache-Control"] = "no-store"
        return response
