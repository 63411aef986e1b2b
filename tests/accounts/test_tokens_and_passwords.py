"""A new password does not stop an API token, so each way of setting one says so."""

import pytest

from tests.accounts.steps import STRONG, follow
from tests.support import ALDER, PASSWORD, text_of


@pytest.mark.parametrize("revoke", [False, True])
@pytest.mark.parametrize("by_link", [False, True])
def test_a_form_for_a_new_password_counts_the_tokens_and_offers_to_revoke_them(csd, by_link, revoke):
    client, url = csd.client("participant", ALDER), "/account/password"
    assert "API token" not in text_of(client.get(url))
    token = csd.run("token", "add", client.email, "--name", "Ours").stdout.split()[-1]
    if by_link:
        link = csd.run("user", "link", client.email).stdout.split()[-1]
        client, url = follow(csd, link, password=None), "/welcome/password"
    assert "You have 1 API token, and a new password does not stop it" in text_of(client.get(url))
    form = {"current": PASSWORD, "password": STRONG, "again": STRONG} | ({"revoke_tokens": "y"} if revoke else {})
    assert client.post(url, data=form).status_code == 302
    answer = csd.app.test_client().get("/api/v1/me", headers={"Authorization": f"Bearer {token}"})
    assert answer.status_code == (401 if revoke else 200)


def test_the_command_names_the_tokens(csd):
    email = csd.add_user("viewer", ALDER)
    csd.run("token", "add", email, "--name", "Ours")
    assert "still work: Ours" in csd.run("user", "password", email, "--password-stdin", input=STRONG).stdout
