"""Uploads and their approval, for tests."""

import io

from tests.support import as_csv, text_of


def send(csd, staff, content, **options):
    """Gives the address of the upload, once the worker has dealt with it."""
    content = as_csv(content) if isinstance(content, list) else content
    data = content.encode() if isinstance(content, str) else content
    response = staff.post("/uploads", data={"file": (io.BytesIO(data), "day.csv")} | options)
    csd.work()
    return response.location


def upload(csd, staff, content, **options):
    return text_of(staff.get(send(csd, staff, content, **options)))


def approve_upload(csd, number=1):
    csd.client("staff").post(f"/approvals/{number}/approve")
    csd.work()


def account_of(bic, name, account):
    return f"bic,name,cash_account_pln\n{bic},{name},{account}\n"
