"""Speaking to the mail server, and reading its answers."""

import base64
import os
import re
import smtplib
import ssl

from app.redaction import redacted
from app.rules.settings import Mail

TIMEOUT_SECONDS = 20
_ENHANCED_STATUS = re.compile(rb"\s*([245]\.\d{1,3}\.\d{1,3})\b")
# The recipient's mailbox or domain does not exist, is misspelt, has moved or is disabled (RFC 3463 and RFC 7505).
_BAD_MAILBOX = {b"5.1.0", b"5.1.1", b"5.1.2", b"5.1.3", b"5.1.6", b"5.1.10", b"5.2.1"}
_ABOUT_THE_SENDER = re.compile(rb"relay|authenticat|sender", re.I)


def connect(mail: Mail) -> smtplib.SMTP:
    assert mail.host
    if mail.security == "tls":
        server: smtplib.SMTP = smtplib.SMTP_SSL(
            mail.host, mail.port, timeout=TIMEOUT_SECONDS, context=ssl.create_default_context()
        )
    else:
        server = smtplib.SMTP(mail.host, mail.port, timeout=TIMEOUT_SECONDS)
    try:
        if mail.security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if mail.username:
            _log_in(server, mail.username, os.environ.get("CSDR_SMTP_PASSWORD", ""))
    except BaseException:
        server.close()
        raise
    return server


def _log_in(server: smtplib.SMTP, username: str, password: str) -> None:
    """smtplib sends only ASCII credentials; the protocol takes UTF-8 (RFC 4616)."""
    if (username + password).isascii():
        server.login(username, password)
        return
    server.ehlo_or_helo_if_needed()
    offered = server.esmtp_features.get("auth", "").upper().split()
    if "PLAIN" in offered:
        mechanism, answers = "PLAIN", [f"\0{username}\0{password}"]
    elif "LOGIN" in offered:
        mechanism, answers = "LOGIN", [username, password]
    else:
        raise smtplib.SMTPNotSupportedError("The server offers neither AUTH PLAIN nor AUTH LOGIN.")
    code, reply = server.docmd("AUTH", mechanism)
    for answer in answers:
        if code == 334:
            code, reply = server.docmd(base64.b64encode(answer.encode(errors="surrogateescape")).decode())
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def refuses_mailbox(code: int, reply: bytes) -> bool:
    """Whether an answer to RCPT is final. Any other, such as `550 5.7.1` for relaying, is for the CSD to mend."""
    if status := _ENHANCED_STATUS.match(reply):
        return status[1] in _BAD_MAILBOX
    return code in (550, 551, 553) and not _ABOUT_THE_SENDER.search(reply)  # RFC 5321, 4.2.3


def describe(error: Exception) -> str:
    """For staff to read. An error's own text may repeat the credentials, so only known parts of it are taken."""
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return f"{error.smtp_code} The server refused the user name or the password."
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        text = "; ".join(_answer(*answer) for answer in error.recipients.values())
    elif isinstance(error, smtplib.SMTPResponseException):
        text = _answer(error.smtp_code, error.smtp_error)
    elif isinstance(error, OSError):
        text = error.strerror or str(error) or type(error).__name__
    else:
        text = "The mail settings hold a letter that cannot be sent."
    return redacted(text)[:500]


def _answer(code: int, reply: bytes | str) -> str:
    return f"{code} {reply.decode(errors='replace') if isinstance(reply, bytes) else reply}".replace("\0", "")
