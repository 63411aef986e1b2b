"""Standing removals by days, and corrections of data."""

from app.phrases import Phrase, for_each

TITLE = Phrase("outages.title", "Removal of {what}, {days}")
ONE_DAY = Phrase("outages.one_day", "{day}")
DAYS = Phrase("outages.days", "{first} to {last}")
EVERY = Phrase("outages.every", "every penalty")
IN_ISIN = Phrase("outages.in_isin", "in {isin}")
IN_CURRENCY = Phrase("outages.in_currency", "charged in {currency}")
OF_FIRM = for_each(
    "outages.of_firm",
    {"EITHER": "that {bic} pays or receives", "DEBIT": "that {bic} pays", "CREDIT": "that {bic} receives"},
)
OF_KIND = for_each(
    "outages.of_kind",
    {
        "FOP": "on instructions free of payment",
        "APMT": "on instructions against payment",
        "SEFP": "for a settlement fail",
        "LMFP": "for a late match",
    },
)
REMOVAL = Phrase(
    "outages.removal",
    "Removal of {what} for {days}, for {reason}. It also covers later loads, and those days inside late matches.",
)

# What else a removal does. Only staff read these.
ASKED_OF_T2S = Phrase(
    "outages.asked_of_t2s",
    "Removal of {what} for {days}, for {reason}. Only T2S can make it, so this covers the penalties loaded so far.",
)
PASSES_OVER_REPORTED = Phrase(
    "outages.passes_over_reported",
    "It passes over {count} penalty that another CSD calculated: only that CSD can remove it.",
    "It passes over {count:,} penalties that other CSDs calculated: only those CSDs can remove them.",
)
PASSES_OVER_LATE = Phrase(
    "outages.passes_over_late",
    "It passes over {count} late match that is also charged for other days: {references}.",
    "It passes over {count:,} late matches that are also charged for other days: {references}.",
)
PASSES_OVER_ASKED = Phrase(
    "outages.passes_over_asked",
    "It passes over {count} penalty for which a request awaits T2S's answer.",
    "It passes over {count:,} penalties for which a request awaits T2S's answer.",
)
PASSES_ON = Phrase(
    "outages.passes_on",
    "It accepts {count} appeal, which ends when T2S answers: number {appeals}.",
    "It accepts {count:,} appeals, which end when T2S answers: numbers {appeals}.",
)
ACCEPTS = Phrase(
    "outages.accepts",
    "It accepts {count} appeal that it satisfies: number {appeals}.",
    "It accepts {count:,} appeals that it satisfies: numbers {appeals}.",
)
LEAVES_OPEN = Phrase(
    "outages.leaves_open",
    "{count} appeal asks for more or for something else, and stays open: number {appeals}.",
    "{count:,} appeals ask for more or for something else, and stay open: numbers {appeals}.",
)

# Participants read these.
ANSWER = Phrase("outages.answer", "The CSD removed the penalties charged for {days}, for {reason}.")

CAUSE_PAIR = Phrase("outages.cause_pair", "Staff corrected the instructions")

# What a correction does. Only staff read these.
TITLE_PAIR = Phrase("outages.title_pair", "Correct the pair {match_id}, {days}")
PAIR = Phrase("outages.pair", "Corrects the pair {match_id} for {days}. The correction outranks files.")
BECOMES = Phrase("outages.becomes", "{name}: {new}, instead of {old}.")
BECOMES_ON = Phrase("outages.becomes_on", "{name} on {day}: {new}, instead of {old}.")
IS = Phrase("outages.is", "{name}: {value}.")
LATER_DAYS = Phrase(
    "outages.later_days",
    "The pair is also loaded for {count} later day, which stays as it is: {days}.",
    "The pair is also loaded for {count:,} later days, which stay as they are: {days}.",
)
T2S_CALCULATES = Phrase(
    "outages.t2s_calculates", "T2S calculates this pair's penalties, so only fail rates and open fails follow."
)

CORRECTS = for_each(
    "outages.corrects",
    {
        "prices": "Corrects the price of {subject} on {day}.",
        "cash_rates": "Corrects the cash rate of {subject} from {day}.",
        "exchange_rates": "Corrects the exchange rate of {subject} on {day}.",
        "instruments": "Corrects the instrument {subject} from {day}.",
    },
)
CORRECTS_ALWAYS = Phrase("outages.corrects_always", "Corrects the instrument {subject}, for all days.")
NOTHING_BEFORE = Phrase("outages.nothing_before", "None is loaded yet, so this adds it.")
PARTICIPANT = Phrase("outages.participant", "The participant {bic}.")
NEVER_LOADED = Phrase(
    "outages.never_loaded", "Warning: nothing of this kind was ever loaded for {subject}. Check the code."
)
SAME = Phrase("outages.same", "No value differs from the row in force.")
