"""Every table of the product, for comparing with the migrations."""

from importlib import import_module

from sqlalchemy import MetaData

from app.storage.schema import metadata


def full_metadata() -> MetaData:
    import_module("app.portal.features")  # each feature imports its tables
    import_module("app.storage.retired")
    return metadata
