"""A daily report that is late."""

from app.phrases import Phrase

LATE = Phrase("report_deadlines.late", "The daily report for {day} is late")
WAS_DUE = Phrase("report_deadlines.was_due", "It was due on {due} at {time}, {zone} time.")
TO_FIRMS = Phrase("report_deadlines.to_firms", "{due} The CSD will publish it as soon as it can.")
TO_STAFF = Phrase("report_deadlines.to_staff", "{due} Participants have been told. The home page shows what is left.")
