"""Notifications in the portal, and by mail through an outbox."""
