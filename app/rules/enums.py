"""The codes that the ledger stores. A member is the stored text itself, so it equals what a query returns."""

from enum import StrEnum


class StoredCode(StrEnum):
    """The base of every set of stored codes. A value never changes once it is released."""

    def __repr__(self) -> str:
        """As for plain text: fingerprints that earlier releases stored are made from `repr`."""
        return repr(self.value)


class InstructionStatus(StoredCode):
    PENDING = "PENDING"
    SETTLED = "SETTLED"
    CANCELLED = "CANCELLED"


class PenaltyType(StoredCode):
    SEFP = "SEFP"  # settlement fail
    LMFP = "LMFP"  # late matching


class PenaltyStatus(StoredCode):
    ACTIVE = "ACTIVE"
    REMOVED = "REMOVED"


class Method(StoredCode):
    """The formula of a penalty. `codes.METHODS` spells each one out."""

    SECU = "SECU"
    MIXE = "MIXE"
    CASH = "CASH"
    BOTH = "BOTH"


class RevisionReason(StoredCode):
    """Why a revision was made, as ISO 20022 codes it. A removal by staff has one of `codes.REMOVAL_REASONS`."""

    NEWP = "NEWP"  # new
    UPDT = "UPDT"  # recalculated
    RALO = "RALO"  # re-allocated


class DebitCredit(StoredCode):
    """A penalty from one participant's side."""

    DEBIT = "DEBIT"
    CREDIT = "CREDIT"


class PenaltyFlag(StoredCode):
    STALE_PRICE = "STALE_PRICE"
    STALE_RATE = "STALE_RATE"
    DEFAULT_PRICE = "DEFAULT_PRICE"
    MISSING_DATA = "MISSING_DATA"
    ADJUSTMENT = "ADJUSTMENT"
    NOT_COLLECTED = "NOT_COLLECTED"  # reported by another CSD or T2S, but in no global net


class DecisionKind(StoredCode):
    """What staff decide. An appeal asks for one of the first four."""

    REMOVE = "REMOVE"
    REINCLUDE = "REINCLUDE"
    REALLOCATE = "REALLOCATE"
    RECALCULATE = "RECALCULATE"  # carried out by correcting the data, so no decision is stored with it
    NAME = "NAME"  # the failing leg of a pair that had no reason
    DISMISS = "DISMISS"  # an exception
    RULE = "RULE"  # a standing removal
    CORRECT = "CORRECT"  # the values of one pair


class ExceptionKind(StoredCode):
    NO_REASON = "NO_REASON"
    VANISHED = "VANISHED"
    MISSING_DATA = "MISSING_DATA"


class ParticipantKind(StoredCode):
    PARTICIPANT = "PARTICIPANT"
    CCP = "CCP"
    CSD = "CSD"
