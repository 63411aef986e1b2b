"""Writes the lists that T2S would send, for the demo, tests and benchmarks. `docs/t2s.md` describes their shape."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby
from random import Random
from typing import NamedTuple, Self
from xml.sax.saxutils import escape

from app.rules.money import major
from app.rules.month import Month

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:semt.044.001.01"
DRAFT_NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:DRAFT5semt.044.001.01"


class Party(NamedTuple):
    bic: str
    csd: str
    account: str = ""  # by default made from the BIC
    instruction: str = ""  # T2S's reference of its instruction, and its own; by default made from the penalty's
    own_reference: str = ""


class Charge(NamedTuple):
    day: date
    amount: int
    security_rate: Decimal | None = None  # percent a day
    cash_rate: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Penalty:
    reference: str
    day: date
    payer: Party
    payee: Party
    charges: tuple[Charge, ...]
    isin: str
    quantity: Decimal
    cash: Decimal | None  # none if free of payment
    isd: date
    currency: str = "EUR"
    type: str = "SEFP"
    method: str = "SECU"
    payer_delivers: bool = True
    fail_reason: str | None = "LACK"
    is_nominal: bool = False
    match_id: str = ""  # by default made from the reference
    status: str = "ACTV"
    reason: str | None = None

    @property
    def amount(self) -> int:
        return 0 if self.status == "REMO" else sum(each.amount for each in self.charges)

    def removed(self, reason: str = "TECH") -> Self:
        return replace(self, status="REMO", reason=reason)

    def recalculated(self, *amounts: int) -> Self:
        """With each day's new amount; or with none, re-included as it was."""
        charges = tuple(each._replace(amount=new) for each, new in zip(self.charges, amounts, strict=False))
        return replace(self, status="ACTV", reason="UPDT", charges=charges + self.charges[len(charges) :])

    def switched(self) -> Self:
        turned = replace(self, payer=self.payee, payee=self.payer, payer_delivers=not self.payer_delivers)
        return replace(turned, status="ACTV", reason="SWIC", fail_reason=None)


class _Block(NamedTuple):
    party: str
    currency: str
    day: date | None
    counterparty_csd: str
    counterparty: str


class _Entry(NamedTuple):
    block: _Block
    penalty: Penalty
    pays: bool


@dataclass(frozen=True)
class Writer:
    """Each list is an iterator of pages, and each page one of pieces of text, to be gone through in order."""

    csd: str
    per_page: int = 10**9  # entries; a domestic penalty makes two
    header: bool = False
    namespace: str = NAMESPACE

    def daily(self, day: date, penalties: Iterable[Penalty]) -> Iterator[Iterator[str]]:
        entries = self._entries(penalties)
        return self._pages("FWIS", day, entries, _nets(entries))

    def modified(self, day: date, changed: Iterable[Penalty], everything: Iterable[Penalty]) -> Iterator[Iterator[str]]:
        """`everything` has all penalties as they are now: the list states each day's whole net."""
        return self._pages("FWAM", day, self._entries(changed), _nets(self._entries(everything)))

    def monthly(self, month: Month, penalties: Iterable[Penalty]) -> Iterator[Iterator[str]]:
        entries = self._entries((each for each in penalties if Month.of(each.day) == month), by_day=False)
        firsts = list({each.block: each for each in entries}.values())
        return self._pages("MNTH", month.last, firsts, _nets(entries))

    def _entries(self, penalties: Iterable[Penalty], *, by_day: bool = True) -> list[_Entry]:
        entries = [
            _Entry(_Block(party.bic, each.currency, each.day if by_day else None, other.csd, other.bic), each, pays)
            for each in penalties
            for party, other, pays in ((each.payer, each.payee, True), (each.payee, each.payer, False))
            if party.csd == self.csd
        ]
        return sorted(entries, key=lambda each: each.block)

    def _pages(self, kind: str, day: date, entries: list[_Entry], nets: dict[_Block, int]) -> Iterator[Iterator[str]]:
        starts = range(0, len(entries) or 1, self.per_page)
        for number, start in enumerate(starts, 1):
            yield self._page(kind, day, number, number == len(starts), entries[start : start + self.per_page], nets)

    def _page(
        self, kind: str, day: date, number: int, is_last: bool, entries: list[_Entry], nets: dict[_Block, int]
    ) -> Iterator[str]:
        period = f"<Dt>{day}</Dt></RptPrd><Frqcy><Cd>DAIL</Cd></Frqcy><PnltyListTp><Cd>{kind}</Cd></PnltyListTp>"
        if kind == "MNTH":
            period = f"<DtMnth>{Month.of(day)}</DtMnth></RptPrd><Frqcy><Cd>MNTH</Cd></Frqcy>"
        yield '<?xml version="1.0" encoding="UTF-8"?>\n'
        if self.header:
            yield (
                '<Xchg><AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.01">'
                f"<BizMsgIdr>{kind}{day:%Y%m%d}{number}</BizMsgIdr><MsgDefIdr>semt.044.001.01</MsgDefIdr>"
                f"<CreDt>{day}T23:00:00Z</CreDt></AppHdr>\n"
            )
        yield (
            f'<Document xmlns="{self.namespace}"><SctiesTxPnltiesRpt><RptPgntn><PgNb>{number}</PgNb>'
            f"<LastPgInd>{str(is_last).lower()}</LastPgInd></RptPgntn><RptGnlDtls><RptId>{kind}-{day:%Y%m%d}</RptId>"
            f"<RptPrd>{period}<ActvtyInd>{str(bool(entries)).lower()}</ActvtyInd></RptGnlDtls>"
            f"<AcctSvcr>{_bic(self.csd)}</AcctSvcr>\n"
        )
        for (party, currency, of_day), own in groupby(entries, lambda each: each.block[:3]):
            yield f"<Pnlty><Ccy>{currency}</Ccy>{f'<Dt><Dt>{of_day}</Dt></Dt>' * bool(of_day)}{_party(party)}\n"
            for block, some in groupby(own, lambda each: each.block):
                yield (
                    f"<PnltyPerCtrPty><AcctSvcr>{_bic(block.counterparty_csd)}</AcctSvcr>{_party(block.counterparty)}"
                    f"<AggtdNetAmt>{_signed(nets.get(block, 0), currency)}</AggtdNetAmt>\n"
                )
                yield from (_details(each.penalty, each.pays) for each in some if kind != "MNTH")
                yield "</PnltyPerCtrPty>"
            yield "</Pnlty>\n"
        yield "</SctiesTxPnltiesRpt></Document>" + "</Xchg>" * self.header + "\n"


def _nets(entries: Iterable[_Entry]) -> dict[_Block, int]:
    nets: dict[_Block, int] = defaultdict(int)
    for each in entries:
        nets[each.block] += -each.penalty.amount if each.pays else each.penalty.amount
    return nets


def _bic(bic: str) -> str:
    return f"<Id><AnyBIC>{bic}</AnyBIC></Id>"


def _party(bic: str) -> str:
    return f"<PtyId><Id>{_bic(bic)}</Id><Tp><Cd>CSDP</Cd></Tp></PtyId>"


def _amount(units: int, currency: str) -> str:
    return f'<Amt Ccy="{currency}">{major(units, currency):f}</Amt>'


def _signed(units: int, currency: str) -> str:
    return _amount(abs(units), currency) + f"<CdtDbt>{'DBIT' if units < 0 else 'CRDT'}</CdtDbt>" * bool(units)


def _details(penalty: Penalty, pays: bool) -> str:
    reason = f"<Rsn><Rsn><Cd>{penalty.reason}</Cd></Rsn></Rsn>" if penalty.reason else ""
    days = "".join(_charge(penalty, each) for each in penalty.charges if penalty.status != "REMO")
    return (
        f"<PnltyDtls><Id><MktInfrstrctrId>{penalty.reference}</MktInfrstrctrId>"
        f"<Id>{'F' if pays else 'N'}{penalty.reference}</Id></Id><Tp>{penalty.type}</Tp>"
        f"<Sts><Sts><Cd>{penalty.status}</Cd></Sts>{reason}</Sts>"
        f"<CmptdAmt>{_signed(-penalty.amount if pays else penalty.amount, penalty.currency)}</CmptdAmt>"
        f"<ClctnMtd>{penalty.method}</ClctnMtd><NbOfDays>{len(penalty.charges)}</NbOfDays>{days}"
        f"{_transaction(penalty, pays)}</PnltyDtls>\n"
    )


def _charge(penalty: Penalty, charge: Charge) -> str:
    security, cash = charge.security_rate, charge.cash_rate
    return (
        f"<ClctnData><Dt>{charge.day}</Dt><FinInstrmAttrbts><Id><ISIN>{penalty.isin}</ISIN></Id><ClssfctnTp>"
        f"<AltrnClssfctn><Id>{'DEBT' if penalty.is_nominal else 'SHRS'}</Id></AltrnClssfctn></ClssfctnTp>"
        + ("" if security is None else f"<SctiesPnltyRateData><Rate>{security:f}</Rate></SctiesPnltyRateData>")
        + "</FinInstrmAttrbts>"
        + ("" if cash is None else f"<DscntRate><Rate>{cash:f}</Rate></DscntRate>")
        + f"<SubAmtPnltyBrkdwn>{_amount(charge.amount, penalty.currency)}</SubAmtPnltyBrkdwn>"
        * (penalty.type == "LMFP")
        + "</ClctnData>"
    )


def _transaction(penalty: Penalty, pays: bool) -> str:
    party, delivers, serial = (
        penalty.payer if pays else penalty.payee,
        pays == penalty.payer_delivers,
        penalty.reference[-12:],
    )
    seen_by_other = {"LACK": "CLAC", "MONY": "CMON", "PREA": "PRCY"}
    reason = penalty.fail_reason if pays else seen_by_other.get(penalty.fail_reason or "")
    unit, cash = "FaceAmt" if penalty.is_nominal else "Unit", ""
    if penalty.cash is not None:
        direction = f"<CdtDbt>{'CRDT' if delivers else 'DBIT'}</CdtDbt>"
        cash = f'<PstngAmt><Amt Ccy="{penalty.currency}">{penalty.cash:f}</Amt>{direction}</PstngAmt>'
    matched = f"{penalty.day}T12:00:00Z" if penalty.type == "LMFP" else f"{penalty.isd}T05:00:00Z"
    return (
        f"<RltdTx><Ref><AcctOwnrTxId>{escape(party.own_reference) or f'{party.bic[:4]}-{serial}'}</AcctOwnrTxId>"
        f"<MktInfrstrctrTxId>{escape(party.instruction) or f'T2S{2 - delivers}{serial}'}</MktInfrstrctrTxId>"
        f"<CmonId>{escape(penalty.match_id) or f'T2S0{serial}'}</CmonId></Ref><RefOwnr>{_bic(party.bic)}</RefOwnr>"
        "<TxDtls><SttlmTxOrCorpActnEvtTp><SctiesTxTp><Cd>TRAD</Cd></SctiesTxTp></SttlmTxOrCorpActnEvtTp>"
        f"<SttlmDt><Dt><Dt>{penalty.isd}</Dt></Dt></SttlmDt>"
        f"<SfkpgAcct><Id>{escape(party.account) or f'{party.bic[:4]}-001'}</Id></SfkpgAcct>"
        f"<AcctOwnr>{_bic(party.bic)}</AcctOwnr><SctiesMvmntTp>{'DELI' if delivers else 'RECE'}</SctiesMvmntTp>"
        f"<Pmt>{'APMT' if cash else 'FREE'}</Pmt><PstngQty><{unit}>{penalty.quantity:f}</{unit}></PstngQty>{cash}"
        f"<AckdStsTmStmp>{matched if pays else f'{penalty.isd}T04:00:00Z'}</AckdStsTmStmp>"
        f"<MtchdStsTmStmp>{matched}</MtchdStsTmStmp>"
        + f"<SttlmStsFlng><Rsn><Cd><Cd>{reason}</Cd></Cd></Rsn></SttlmStsFlng>" * bool(reason)
        + "</TxDtls></RltdTx>"
    )


def invent(
    random: Random, day: date, count: int, ours: Sequence[Party], others: Sequence[Party], isins: Sequence[str]
) -> Iterator[Penalty]:
    """A day's settlement fails in liquid shares, a fifth of them with other CSDs' participants."""
    for serial in range(1, count + 1):
        parties = [random.choice(ours), random.choice(others if others and random.random() < 0.2 else ours)]
        random.shuffle(parties)
        hundreds, price = random.randint(1, 500), random.randint(1, 200)
        charge = Charge(day, hundreds * price, Decimal("0.01"))  # 0.01% of 100 euros is a cent
        quantity = Decimal(hundreds * 100)
        reference = f"{day:%Y%m%d}{serial:07d}"
        yield Penalty(
            reference, day, parties[0], parties[1], (charge,), random.choice(isins), quantity, quantity * price, day
        )
