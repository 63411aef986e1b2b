"""The trade's codes, and what they mean in words."""

from app.language import label

INSTRUCTION_TYPES = {
    "DVP": label("Deliver versus payment"),
    "RVP": label("Receive versus payment"),
    "DFP": label("Deliver free of payment"),
    "RFP": label("Receive free of payment"),
    "DWP": label("Deliver with payment"),
    "RWP": label("Receive with payment"),
    "DPFOD": label("Debit payment free of delivery"),
    "CPFOD": label("Credit payment free of delivery"),
}
# The delivering leg's type, and the type that it matches.
OPPOSITE = {"DVP": "RVP", "DFP": "RFP", "DWP": "RWP", "DPFOD": "CPFOD"}
FREE_OF_PAYMENT = ("DFP", "RFP")
CASH_ONLY = ("DPFOD", "CPFOD")
PAYS_CASH = ("RVP", "DWP", "DPFOD")

STATUSES = ("PENDING", "SETTLED", "CANCELLED")

# KDPW VII.4: the formula follows the type of the payer's instruction.
METHOD_OF = {
    "DVP": "SECU", "DFP": "SECU", "RFP": "SECU", "RVP": "MIXE",
    "DPFOD": "CASH", "CPFOD": "CASH", "DWP": "BOTH", "RWP": "BOTH",
}  # fmt: skip
METHODS = {
    "SECU": label("security rate × value of the securities"),
    "MIXE": label("cash rate × value of the securities"),
    "CASH": label("cash rate × cash amount"),
    "BOTH": label("security rate × value of the securities + cash rate × cash amount"),
}

PENALTY_ISIN = "LU2128008567"  # of the instructions that pay penalties
PENALTY_TYPES = {"SEFP": label("Settlement fail"), "LMFP": label("Late matching")}
FLAGS = {
    "STALE_PRICE": label("Earlier price used"),
    "DEFAULT_PRICE": label("Default price used"),
    "STALE_RATE": label("Old exchange rate used"),
    "MISSING_DATA": label("Data missing"),
    "ADJUSTMENT": label("Adjustment"),
    "NOT_COLLECTED": label("Not for collection"),
}

OWN_HOLDS = ("HOLD", "PREA", "BOTH")  # which the party can release
# ECSDA 4.2: a hold counts whoever set it.
ON_HOLD = (*OWN_HOLDS, "PRSY", "CSDH", "CVAL", "CDLR")
BLAMES_OTHER_LEG = ("CLAC", "CMON", "PRCY", "CLHT")
# ISO 20022 FailingReason5Code, with HOLD, and FUTU for an instruction that is not yet due.
REASONS = frozenset(
    {
        "ADEA", "AWMO", "AWSH", "BATC", "BENO", "BLOC", "BOTH", "BYIY", "CAIS", "CANR", "CDLR", "CERT",
        "CHAS", "CLAC", "CLAT", "CLHT", "CMON", "COLL", "CPEC", "CSDH", "CVAL", "CYCL", "DENO", "DEPO",
        "DISA", "DKNY", "DOCC", "DOCY", "FLIM", "FROZ", "FUTU", "GLOB", "HOLD", "IAAD", "INBC", "INCA",
        "LAAW", "LACK", "LALO", "LATE", "LINK", "LIQU", "MINO", "MLAT", "MONY", "MUNO", "NCON", "NEWI",
        "NOFX", "OBJT", "OTHR", "PART", "PATD", "PHCK", "PHSE", "PRCY", "PREA", "PREL", "PRSY", "REFS",
        "REGT", "SBLO", "SDUT", "SETS", "STCD", "YCOL",
    }
)  # fmt: skip
_REASON_WORDS = {
    "HOLD": label("On hold"),
    "PREA": label("On hold"),
    "BOTH": label("Both instructions on hold"),
    "PRSY": label("On hold by the system"),
    "CSDH": label("On hold by the CSD"),
    "CVAL": label("On hold for the CSD's validation"),
    "CDLR": label("On hold for a conditional delivery"),
    "LACK": label("Lack of securities"),
    "MONY": label("Lack of cash"),
    "CLAC": label("Counterparty lacks securities"),
    "CMON": label("Counterparty lacks cash"),
    "PRCY": label("Counterparty's instruction on hold"),
    "CLHT": label("Blocked by the counterparty"),
    "LINK": label("A linked instruction is pending"),
    "BLOC": label("Account blocked"),
    "SBLO": label("Securities blocked"),
    "LALO": label("Securities out on loan"),
    "AWMO": label("Awaiting cash"),
    "AWSH": label("Awaiting securities"),
    "PART": label("Settles in parts"),
    "FUTU": label("Not yet due"),
    "OTHR": label("Other reason"),
}

# ISO 20022 SecuritiesTransactionType26Code.
TRANSACTION_TYPES = frozenset(
    {
        "AUTO", "BSBK", "BYIY", "CLAI", "CNCB", "COLI", "COLO", "CONV", "CORP", "ETFT", "FCTA", "INSP",
        "ISSU", "MKDW", "MKUP", "NETT", "NSYN", "OWNE", "OWNI", "PAIR", "PLAC", "PORT", "REAL", "REBL",
        "REDI", "REDM", "RELE", "REPU", "RODE", "RVPO", "SBBK", "SBRE", "SECB", "SECL", "SLRE", "SUBS",
        "SWIF", "SWIT", "SYND", "TBAC", "TRAD", "TRPO", "TRVO", "TURN",
    }
)  # fmt: skip

# KDPW IX.2.
REMOVAL_REASONS = {
    "INSO": label("Insolvency"),
    "SESU": label("Settlement suspended"),
    "SUSP": label("Trading suspended"),
    "SEMP": label("Payment system closed"),
    "TECH": label("Technical impossibility"),
    "OTHR": label("Other reason"),
}
# With those that only T2S or another CSD gives (ISO 20022 PenaltyStatusReason2Code).
REPORTED_REMOVAL_REASONS = REMOVAL_REASONS | {
    "SWIC": label("Switched to the other party"),
    "INTS": label("Settled in a CSD outside T2S"),
    "CORP": label("Corporate action"),
    "NOSU": label("Instrument not subject to penalties"),
}

PARTICIPANT_KINDS = {
    "PARTICIPANT": label("Participant"),
    "CCP": label("Central counterparty"),
    "CSD": label("Linked CSD"),
}


def reason_in_words(code: str | None) -> str:
    if code is None:
        return label("None given")
    return _REASON_WORDS.get(code) or label("ISO reason {code}", code=code)


MESSAGE_FORMATS = {
    "SEMT.044": label("ISO 20022 (semt.044)"),
    "MT537": label("ISO 15022 (MT537)"),
    "OFF": label("No messages"),
}
