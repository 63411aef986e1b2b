"""What clerks and staff do in the portal, for tests."""

import html
import re
import secrets


def number_in(response):
    """The id at the end of the address that a form moved on to."""
    assert response.status_code == 302, response.text
    return int(response.location.partition("#")[0].rpartition("/")[2])


def post_appeal(clerk, *references, request="REMOVE", **fields):
    form = {"key": secrets.token_hex(8), "request": request, "removal_ground": "TECH", "explanation": "The outage."}
    return clerk.post("/appeals/new", data=form | {"reference": " ".join(references)} | fields)


def lodge(clerk, *references, **fields):
    return number_in(post_appeal(clerk, *references, **fields))


def approve(csd, proposed):
    """A second staff user approves what a form proposed."""
    return number_in(csd.client("staff").post(f"/approvals/{number_in(proposed)}/approve"))


def propose(staff, kind, *references, **fields):
    return staff.post(
        "/decisions/new", data={"kind": kind, "references": " ".join(references), "reason": "TECH"} | fields
    )


def decide(csd, kind, *references, **fields):
    return approve(csd, propose(csd.client("staff"), kind, *references, **fields))


def propose_acceptance(staff, appeal_id, *references, **fields):
    form = {"action": "accept", "reference": list(references), "reason": "TECH"}
    return staff.post(f"/appeals/{appeal_id}/decide", data=form | fields)


def go_on(user, asked, typed=None):
    """Sends the form of a page that said what a batch passes over, with its hidden fields."""
    form = next(each for each in asked.text.split("<form")[1:] if "batch_seen" in each).partition("</form>")[0]
    hidden = {}
    for name, value in re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', form):
        hidden.setdefault(name, []).append(html.unescape(value))
    return user.post(html.unescape(re.search(r'action="([^"]+)"', form)[1]), data=(typed or {}) | hidden)
