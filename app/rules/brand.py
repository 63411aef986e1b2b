from msgspec import Struct


class Brand(Struct, frozen=True):
    """The [brand] table of the settings."""

    colour: str = "#1f4e9c"
    email: str | None = None
    phone: str | None = None
    website: str | None = None
    legal_notice: str | None = None
    terms: str | None = None
    privacy: str | None = None
    accessibility: str | None = None
