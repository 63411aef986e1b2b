"""What follows a notice under Article 39."""

from app.phrases import Phrase

ASKED = Phrase("observations.asked", "Article 39 notice {notice}: observations are asked by {day}")
ASKED_TEXT = Phrase(
    "observations.asked_text",
    "The CSD finds that your firm consistently and systematically failed to deliver in the twelve months to {month}. "
    "Read the notice, and send your observations by {day}.",
)
OBSERVED = Phrase("observations.observed", "Article 39 notice {notice}: observations of {firm}")
OBSERVED_TEXT = Phrase("observations.observed_text", "Read the observations, and record the CSD's decision.")
ENTERED = Phrase("observations.entered", "Article 39 notice {notice}: the CSD has entered your observations")
ENTERED_TEXT = Phrase("observations.entered_text", "Check that they say what your firm sent.")
DECIDED = Phrase("observations.decided", "Article 39 notice {notice} is decided: {verdict:lower}")
DECIDED_TEXT = Phrase("observations.decided_text", "The notice's page has the CSD's reasons.")
