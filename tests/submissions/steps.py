"""Forms as a browser sends them: with the hidden fields of the page that they were on."""

import html
import io
import re

import lxml.html

from app.site.accounts import audit
from tests.support import PASSWORD


def hidden(page, form=""):
    """The first CSRF token and ticket of a page; or the hidden fields of the form with this id."""
    text = page.text.partition(f'<form id="{form}"')[2].partition("</form>")[0] if form else page.text
    found = re.findall(r'<input type="hidden" name="(csrf_token|form_\w+)" value="([^"]+)"', text)
    return dict(reversed(found))


def filled(page, field):
    """All that a browser would send of the form that has this field."""
    (form,) = lxml.html.fromstring(page.text).xpath("//form[@method='post'][.//*[@name=$name]]", name=field)
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value.removeprefix("\r").removeprefix("\n"))
    return {name: each[0] if len(each) == 1 else each for name, each in values.items()}


def opened(client, url="/tokens"):
    return hidden(client.get(url))


def send(client, url, fields, **options):
    """A file is (bytes, name)."""
    data = {name: (io.BytesIO(each[0]), each[1]) if isinstance(each, tuple) else each for name, each in fields.items()}
    return client.post(url, data=data, **options)


def send_again(client, kept, **more):
    """Presses the button on the page of an unsent form."""
    action = html.unescape(re.search(r'<form id="again"[^>]* action="([^"]+)"', kept.text)[1])
    return send(client, action, hidden(kept, "again") | more)


def sign_out(client):
    assert client.post("/logout", data=opened(client)).status_code == 302


def sign_in(client, url="/login", email=None):
    """Gives the page that signing in leads to."""
    form = opened(client, url) | {"email": email or client.email, "password": PASSWORD}
    return client.post(url, data=form, follow_redirects=True)


def actions(csd):
    """How many the audit log has."""
    with csd.home.db.read() as connection:
        return audit.head(connection)[0]
