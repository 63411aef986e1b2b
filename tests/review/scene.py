from tests.review.steps import review
from tests.scenes import CLERKS, FIRMS_OWN, Route
from tests.support import ALDER


def routes(csd):
    clerk, reference, firms = csd.client("participant", ALDER), csd.reference(), ("participant", "viewer")
    for what in ("review", "instruction/review"):
        assert review(clerk, reference, what, status="QUERIED", note=f"{FIRMS_OWN} {what}").status_code == 302
    assert clerk.post("/views/new?q=ALDR-REF", data={"name": FIRMS_OWN, "is_shared": "y"}).status_code == 302
    assert clerk.post("/alerts", data={"PLN": "1"}).status_code == 302
    own, absent = {"reference": reference}, {"reference": "P2611029999999"}
    return [
        Route("review.penalty", CLERKS, own, absent),
        Route("review.instruction", CLERKS, own, absent),
        Route("review_batch.review", CLERKS, {"matching": 1, "period": "all"}),
        Route("saved_views.index", firms),
        Route("saved_views.new", firms),
        Route("saved_views.delete", firms, {"view_id": 1}, {"view_id": 999}, personal=True),
        Route("alerts.index", firms),
    ]
