"""Month end: nets, the close, statements and payments."""
