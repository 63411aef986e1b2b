"""The pages on which users and participants are managed."""
