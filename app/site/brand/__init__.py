"""The CSD's own look: its logo, colour, contact and legal links."""
