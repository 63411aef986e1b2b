import re

import pytest

from app.site.notifications.mail import deliver
from tests.accounts.conftest import wait  # noqa: F401
from tests.accounts.steps import with_password
from tests.notifications.test_mail import MailServer
from tests.support import PASSWORD


class Mailboxes(MailServer):
    def read(self, address):
        deliver(self.csd.home)
        return [message.get_body(("plain",)).get_content() for message in self.messages if message["To"] == address]

    def link(self, address):
        return re.search(r"https://portal\.test\.example/welcome#\S+", self.read(address)[-1])[0]


@pytest.fixture
def mail(csd):
    server = Mailboxes()
    server.csd = csd
    csd.settings(
        f'[mail]\nhost = "127.0.0.1"\nport = {server.port}\nsecurity = "none"\n'
        'sender = "csd@test.example"\nportal_url = "https://portal.test.example"\n'
    )
    server.start()
    yield server
    server.controller.stop()


@pytest.fixture
def administrator(csd):
    """A firm's administrator, signed in."""

    def add(*bics, role="participant", accounts=(), name="head"):
        email = f"{name}@{bics[0][:4].lower()}.example"
        scope = [f"--participant={bic}" for bic in bics] + [f"--account={account}" for account in accounts]
        csd.run("user", "add", email, "--role", role, *scope, "--administrator", "--password-stdin", input=PASSWORD)
        return with_password(csd, email)

    return add
