"""A month under other rates."""
