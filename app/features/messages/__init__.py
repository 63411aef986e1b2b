"""ISO 20022 and ISO 15022 messages."""
