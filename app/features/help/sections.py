"""The manual's sections, and which of them explains each page."""

from app.language import label

# By anchor, in the manual's order.
TITLES = {
    "start": label("Getting started"),
    "calculation": label("How a penalty is calculated"),
    "cut-offs": label("Cut-offs and rates"),
    "timetable": label("The monthly deadlines"),
    "penalties": label("Finding and reading penalties"),
    "review": label("Keeping track of your checks"),
    "daily-reports": label("Booking the daily reports"),
    "reconciling": label("Checking against your own figures"),
    "appeals": label("Appealing a penalty"),
    "payment": label("Nets, statements and payment"),
    "clients": label("Passing penalties on to clients"),
    "open-fails": label("What open fails will cost"),
    "buy-ins": label("Buy-ins"),
    "efficiency": label("Your settlement efficiency"),
    "article-39": label("Failing systematically (Article 39)"),
    "t-plus-one": label("Getting ready for T+1"),
    "news": label("Notifications, alerts and announcements"),
    "account": label("Your account and your colleagues"),
    "api": label("Connecting your own systems"),
    "forms": label("If a form is interrupted"),
    "glossary": label("Glossary"),
}

# By endpoint, or by blueprint for all its other endpoints.
EXPLAINED_IN = {
    "portal.home": "start",
    "help": "start",
    "penalties": "penalties",
    "penalties.show": "calculation",
    "instruments": "calculation",
    "market": "cut-offs",
    "market.calendar": "timetable",
    "review": "review",
    "review_batch": "review",
    "saved_views": "review",
    "reports": "daily-reports",
    "reconciliation": "reconciling",
    "appeals": "appeals",
    "lodging": "appeals",
    "billing": "payment",
    "clients": "clients",
    "client_mapping": "clients",
    "fails": "open-fails",
    "estimates": "open-fails",
    "buyins": "buy-ins",
    "efficiency": "efficiency",
    "observations": "article-39",
    "t_plus_one": "t-plus-one",
    "alerts": "news",
    "announcements": "news",
    "notifications": "news",
    "account": "account",
    "users": "account",
    "api_pages": "api",
    "unsent": "forms",
}


def section_of(endpoint: str) -> str | None:
    return EXPLAINED_IN.get(endpoint) or EXPLAINED_IN.get(endpoint.partition(".")[0])
