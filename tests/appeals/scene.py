import io

from tests.appeals.steps import decide, lodge
from tests.scenes import CLERKS, CSD_USERS, OPERATORS, SIGNED_IN, Route
from tests.support import ALDER, BIRCH, pair


def routes(csd):
    day = "2026-11-30"
    csd.load([*pair("A1", day), *pair("A2", day, BIRCH, ALDER), *pair("A3", day, reason="")])
    # What each firm writes carries its private mark, so the walk finds a thread that leaks.
    file = (io.BytesIO(b"ALDR-REF evidence"), "ALDR-REF.txt")
    own = lodge(csd.client("participant", ALDER), csd.reference("A1"), explanation="ALDR-REF", files=file)
    theirs = lodge(csd.client("participant", BIRCH), csd.reference("A2"), request="REALLOCATE", explanation="BRCH-REF")
    decide(csd, "REMOVE", csd.reference("A1"))
    # An internal note carries both firms' marks, so that neither may see it.
    csd.client("staff").post(f"/appeals/{own}/notes", data={"internal": "ALDR-REF and BRCH-REF"})
    mine, none = {"appeal_id": own}, {"appeal_id": 999}
    return [
        Route("appeals.index", SIGNED_IN),
        Route("appeals.download", SIGNED_IN, {"file_format": "csv"}),
        Route("appeals.show", SIGNED_IN, mine, none),
        Route("appeals.attachment", SIGNED_IN, mine | {"attachment_id": 1}, none | {"attachment_id": 1}),
        Route("appeals.write", CLERKS + OPERATORS, mine, none),
        Route("appeals.decide", OPERATORS, mine),
        Route("appeals.note", OPERATORS, mine),
        Route("offline_appeals.enter", OPERATORS),
        Route("appeals.decide_many", OPERATORS),
        Route("lodging.appeal_one", CLERKS, {"reference": csd.reference()}, {"reference": "P2611029999999"}),
        Route("lodging.appeal_many", CLERKS),
        Route("lodging.disputes", SIGNED_IN),
        Route("lodging.answer", CLERKS, {"appeal_id": theirs}, none),
        Route("lodging.withdraw", CLERKS, mine, none),
        Route("decisions.index", CSD_USERS),
        Route("decisions.show", CSD_USERS, {"decision_id": 1}),
        Route("decisions.removals", CSD_USERS, {"file_format": "csv"}),
        Route("decisions.withdraw", OPERATORS, {"decision_id": 1}),
        Route("decisions.new", OPERATORS),
        Route("decisions.remove_days", OPERATORS),
        Route("decisions.remove_instrument", OPERATORS),
        *(Route("decisions.correct", OPERATORS, {"kind": kind}) for kind in ("prices", "instruments")),
        Route("pairs.correct", OPERATORS, {"match": "A2", "day": day}),
        Route("decisions.resolve", OPERATORS, {"day": day, "kind": "NO_REASON", "match_id": "A3"}),
    ]
