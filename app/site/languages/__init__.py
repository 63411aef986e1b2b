"""Which language a request is answered in, and each user's choice of it."""
