"""Against a local server that asks for TLS and a login."""

import base64
import ipaddress
import ssl
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from sqlalchemy import text

from app.home import new_database
from app.site.notifications.mail import deliver
from app.storage import migrate
from tests.notifications.mail_server import MailServer
from tests.support import ALDER, pair, text_of

PASSWORD = "zażółć-gęślą"


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """The server's side of a certificate for 127.0.0.1, which the portal trusts."""
    key, name, now = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=Mail"),
        datetime.now(UTC),
    )
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False)
        .sign(key, hashes.SHA256())
    )
    pem, file = serialization.Encoding.PEM, tmp_path / "mail.pem"
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(certificate.public_bytes(pem) + private)
    monkeypatch.setenv("SSL_CERT_FILE", str(file))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(file)
    return context


@pytest.fixture
def send(csd, tls, monkeypatch):
    """Delivers one message to a server whose password is `known`, and gives what it received."""
    server = MailServer()

    def send(security, known, given, without=()):
        def check(_server, _session, _envelope, _mechanism, login):
            echo = f"535 Not {base64.b64encode(login.password).decode()}"
            right = (login.login, login.password) == (b"portal", known.encode())
            return AuthResult(success=right, handled=False, message=None if right else echo)

        encryption = {"tls_context": tls, "require_starttls": True}
        if security == "tls":
            encryption = {"ssl_context": tls, "auth_require_tls": False}
        server.start(authenticator=check, auth_required=True, auth_exclude_mechanism=without, **encryption)
        monkeypatch.setenv("CSDR_SMTP_PASSWORD", given)
        csd.settings(
            f'[mail]\nhost = "127.0.0.1"\nport = {server.port}\nsecurity = "{security}"\nusername = "portal"\n'
            'sender = "csd@test.example"\nportal_url = "https://portal.test.example"\n'
        )
        csd.load(pair())
        csd.add_user("participant", ALDER)
        csd.run("publish", "2026-11-02")
        deliver(csd.home)
        return server.messages

    yield send
    server.controller.stop()


@pytest.mark.one_database
@pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS", "ignore:Session.login_data")
@pytest.mark.parametrize(
    ("security", "password", "without"),
    [("starttls", "plain-letters", ()), ("starttls", PASSWORD, ["PLAIN"]), ("tls", PASSWORD, ["LOGIN"])],
)
def test_mail_goes_with_any_password(send, security, password, without):
    assert len(send(security, password, password, without)) == 1


@pytest.mark.one_database
def test_a_refused_password_is_not_shown_even_if_the_server_repeats_it(csd, send):
    assert send("starttls", "another", PASSWORD) == []
    page = text_of(csd.client("manager").get("/outbox"))
    assert "535 The server refused the user name or the password." in page
    assert PASSWORD not in page and base64.b64encode(PASSWORD.encode()).decode() not in page


def test_the_upgrade_erases_a_stored_password(new_csd):
    with pytest.raises(UnicodeError) as caught:
        f"\0portal\0{PASSWORD}".encode("ascii")
    insert = text(
        "INSERT INTO outbox (id, message_id, recipient, subject, body, queued_at, state, attempts, next_attempt_at,"
        " last_error) VALUES (:id, 'm', 'a@test.example', 's', 'b', '2026-12-01', 'WAITING', 1, '2026-12-01', :error)"
    )
    with closing(new_database(new_csd("empty").env)) as database:
        with database.write() as connection:
            migrate.apply(connection, "0009")
            connection.execute(insert, [{"id": 1, "error": repr(caught.value)}, {"id": 2, "error": "TimeoutError()"}])
        migrate.upgrade(database)
        with database.read() as connection:
            errors = list(connection.scalars(text("SELECT last_error FROM outbox ORDER BY id")))
    assert errors == ["The login to the mail server failed.", "TimeoutError()"]
