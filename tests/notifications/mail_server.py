import email
import email.policy
import socket
from datetime import UTC, datetime, timedelta

from aiosmtpd.controller import Controller


class MailServer:
    """A real SMTP server on loopback, which can be started late."""

    def __init__(self):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.messages, self.answers, self.controller = [], {}, None

    def start(self, **options):
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=30, **options)
        self.controller.start()

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.answers.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def subjects(self, address):
        return [
            message["Subject"].strip().removeprefix("Test Depository: ")
            for message in self.messages
            if message["To"] == address
        ]


def in_two_hours():
    return datetime.now(UTC) + timedelta(hours=2)
