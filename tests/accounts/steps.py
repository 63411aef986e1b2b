"""What a person does to sign in, and the app on their phone."""

import base64
import hmac
import re

from sqlalchemy import select

from app.site.accounts import clock
from app.site.accounts.tables import audit_log
from app.site.accounts.users import named_user
from tests.support import PASSWORD, SETTINGS

STRONG = "plum tractor oboe granite"


def app_code(secret, seconds=None):
    """RFC 6238, apart from the product's library."""
    step = int(clock.now().timestamp() if seconds is None else seconds) // 30
    mac = hmac.digest(base64.b32decode(secret), step.to_bytes(8, "big"), "sha1")
    return f"{(int.from_bytes(mac[mac[-1] & 15 :][:4], 'big') & 0x7FFFFFFF) % 10**6:06d}"


def leave_sandbox(csd, extra=""):
    csd.run("settings", "apply", csd.file(SETTINGS.replace("sandbox = true", "sandbox = false") + extra, "csd.toml"))


def with_password(csd, email, password=PASSWORD, client=None):
    client = client or csd.app.test_client()
    client.email, client.answer = email, client.post("/login", data={"email": email, "password": password})
    return client


def is_in(client):
    return client.get("/account").status_code == 200


def key_on(page):
    return re.search(r'class="secret">([A-Z2-7 ]+)<', page.text)[1].replace(" ", "")


def set_up_app(client, url="/account/authenticator"):
    """Gives the app's key and the recovery codes."""
    secret = key_on(client.get(url))
    return secret, re.findall(r"<div>([0-9a-f-]{35})</div>", client.post(url, data={"code": app_code(secret)}).text)


def follow(csd, link, password=STRONG):
    client = csd.app.test_client()
    client.answer = client.post("/welcome", data={"code": link})
    if client.answer.status_code == 302 and password:
        client.answer = client.post("/welcome/password", data={"password": password, "again": password})
    return client


def user_of(csd, email):
    with csd.home.db.read() as connection:
        return named_user(connection, email)


def page_of(csd, email):
    return f"/users/{user_of(csd, email).id}"


def audited(csd, prefix):
    a = audit_log.c
    with csd.home.db.read() as connection:
        query = select(a.actor, a.action, a.subject, a.detail).where(a.action.startswith(prefix)).order_by(a.id)
        return [tuple(row) for row in connection.execute(query)]
