"""The trade's codes, and what they mean in words."""

INSTRUCTION_TYPES = {
    "DVP": "Deliver versus payment",
    "RVP": "Receive versus payment",
    "DFP": "Deliver free of payment",
    "RFP": "Receive free of payment",
    "DWP": "Deliver with payment",
    "RWP": "Receive with payment",
    "DPFOD": "Debit payment free of delivery",
    "CPFOD": "Credit payment free of delivery",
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
    "SECU": "security rate × value of the securities",
    "MIXE": "cash rate × value of the securities",
    "CASH": "cash rate × cash amount",
    "BOTH": "security rate × value of the securities + cash rate × cash amount",
}

PENALTY_ISIN = "LU2128008567"  # of the instructions that pay penalties
PENALTY_TYPES = {"SEFP": "Settlement fail", "LMFP": "Late matching"}
FLAGS = {
    "STALE_PRICE": "Earlier price used",
    "DEFAULT_PRICE": "Default price used",
    "STALE_RATE": "Old exchange rate used",
    "MISSING_DATA": "Data missing",
    "ADJUSTMENT": "Adjustment",
    "NOT_COLLECTED": "Not for collection",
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
    "HOLD": "On hold",
    "PREA": "On hold",
    "BOTH": "Both instructions on hold",
    "PRSY": "On hold by the system",
    "CSDH": "On hold by the CSD",
    "CVAL": "On hold for the CSD's validation",
    "CDLR": "On hold for a conditional delivery",
    "LACK": "Lack of securities",
    "MONY": "Lack of cash",
    "CLAC": "Counterparty lacks securities",
    "CMON": "Counterparty lacks cash",
    "PRCY": "Counterparty's instruction on hold",
    "CLHT": "Blocked by the counterparty",
    "LINK": "A linked instruction is pending",
    "BLOC": "Account blocked",
    "SBLO": "Securities blocked",
    "LALO": "Securities out on loan",
    "AWMO": "Awaiting cash",
    "AWSH": "Awaiting securities",
    "PART": "Settles in parts",
    "FUTU": "Not yet due",
    "OTHR": "Other reason",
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
    "INSO": "Insolvency",
    "SESU": "Settlement suspended",
    "SUSP": "Trading suspended",
    "SEMP": "Payment system closed",
    "TECH": "Technical impossibility",
    "OTHR": "Other reason",
}
# With those that only T2S or another CSD gives (ISO 20022 PenaltyStatusReason2Code).
REPORTED_REMOVAL_REASONS = REMOVAL_REASONS | {
    "SWIC": "Switched to the other party",
    "INTS": "Settled in a CSD outside T2S",
    "CORP": "Corporate action",
    "NOSU": "Instrument not subject to penalties",
}

PARTICIPANT_KINDS = {"PARTICIPANT": "Participant", "CCP": "Central counterparty", "CSD": "Linked CSD"}


def reason_in_words(code: str | None) -> str:
    if code is None:
        return "None given"
    return _REASON_WORDS.get(code, f"ISO reason {code}")


MESSAGE_FORMATS = {"SEMT.044": "ISO 20022 (semt.044)", "MT537": "ISO 15022 (MT537)", "OFF": "No messages"}
