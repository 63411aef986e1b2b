"""What a clerk does to review penalties, for tests."""

import html
import re

from sqlalchemy import select

from app.site.accounts.tables import users


def id_of(csd, client):
    with csd.home.db.read() as connection:
        return connection.scalar(select(users.c.id).where(users.c.email == client.email))


def opened(clerk, url):
    """The hidden fields and the chosen values of the review's form on a page."""
    form = clerk.get(url).text.partition('form review"')[2].partition("</form>")[0]
    hidden = re.findall(r'<input(?=[^>]*type="hidden")[^>]*name="(\w+)"[^>]*value="([^"]*)"', form)
    return {name: html.unescape(value) for name, value in hidden} | {
        "status": re.search(r'<input checked[^>]*value="(\w+)"', form)[1],
        "owner": re.search(r'<option selected value="(\w+)"', form)[1],
        "note": html.unescape(re.search(r"<textarea[^>]*>\s*(.*?)</textarea>", form, re.DOTALL)[1]),
    }


def review(clerk, reference, what="review", **fields):
    url = f"/penalties/{reference}/{what}"
    return clerk.post(url, data=opened(clerk, url) | fields)


def review_all(clerk, query="period=all", **fields):
    """All that the list's filters find."""
    return clerk.post(f"/reviews?matching=1&{query}", data=fields)


def statuses(clerk, query="period=all"):
    """By reference, as the list's filter finds them."""
    return {
        row["reference"]: status
        for status in ("NEW", "CHECKED", "QUERIED")
        for row in clerk.get(f"/penalties.json?review={status}&{query}").json
    }
