"""The alerts that a participant's user asks for."""

from app.phrases import Phrase, for_each

TO_LOOK_AT = Phrase("review.to_look_at", "Penalty {reference} needs your attention")
MANY_TO_LOOK_AT = Phrase(
    "review.many_to_look_at", "{count:,} penalty needs your attention", "{count:,} penalties need your attention"
)
ABOVE = for_each(
    "review.above",
    {
        "DEBIT": "You pay {amount} for penalty {reference} of {day}. You asked for an alert above {limit}.",
        "CREDIT": "You receive {amount} for penalty {reference} of {day}. You asked for an alert above {limit}.",
    },
)
WARNING = Phrase("review.warning", "Article 39 warning for {firm}")
MANY_WARNINGS = Phrase(
    "review.many_warnings", "{count:,} warning under Article 39", "{count:,} warnings under Article 39"
)
LIMIT_NEAR = Phrase(
    "review.limit_near",
    "In the twelve months to {month}, {firm} was below the Article 39 threshold on {count:,} day. "
    "The limit is {limit}: a firm that reaches it counts as failing systematically.",
    "In the twelve months to {month}, {firm} was below the Article 39 threshold on {count:,} days. "
    "The limit is {limit}: a firm that reaches it counts as failing systematically.",
)
LIMIT_REACHED = Phrase(
    "review.limit_reached",
    "In the twelve months to {month}, {firm} was below the Article 39 threshold on {count:,} day. "
    "The limit is {limit}, so it counts as failing systematically.",
    "In the twelve months to {month}, {firm} was below the Article 39 threshold on {count:,} days. "
    "The limit is {limit}, so it counts as failing systematically.",
)
