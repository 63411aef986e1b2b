"""What the CSD tells all or some participants, on their home page and by mail."""
