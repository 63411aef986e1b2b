"""The demo's CSD, firms and instruments. All are invented; their codes only have the right shape."""

from dataclasses import dataclass
from datetime import date
from random import Random

from stdnum import isin as isin_digits
from stdnum.iso7064 import mod_97_10

from app.rules.enums import ParticipantKind

SME_MARKET, MAIN_MARKET = "XSME", "XDEM"


@dataclass(frozen=True)
class Firm:
    bic: str
    name: str
    size: int  # its share of the trading
    carelessness: float = 1.0  # how much more often than usual it fails
    kind: str = ParticipantKind.PARTICIPANT

    @property
    def accounts(self) -> list[str]:
        return [f"{self.bic[:4]}-{name}" for name in ("HOUSE", "CLIENT-01", "CLIENT-02")[: 1 + self.size // 4]]


FIRMS = (
    ALDER := Firm("ALDRPLPWXXX", "Alder Demo Bank", 12, 0.9),
    BRZOZA := Firm("BRCHPLPWXXX", "Brzoza Demo Dom Maklerski (Łódź)", 9, 0.9),
    CEDAR := Firm("CDARDEFFXXX", "Cedar Demo Custody", 10, 0.6),
    OFFENDER := Firm("THRNPLPWXXX", "Thorn Demo Trading", 4, 4.6),
    CCP := Firm("CLRGPLPWXXX", "Clearing Demo CCP", 0, 0.25, ParticipantKind.CCP),
    LINKED_CSD := Firm("LINKCZPPXXX", "Linden Demo Depository", 2, 1.0, ParticipantKind.CSD),
    Firm("DUBSCZPPXXX", "Dub Demo Spořitelna", 5, 0.8),
    Firm("ELIAGRAAXXX", "Ελιά Demo Τράπεζα", 3, 1.1),
    Firm("FIRSFIHHXXX", "Fir Demo Securities", 4, 0.5),
    Firm("GRABPLPWXXX", "Grab Demo Bank Powierniczy", 7, 0.8),
    Firm("HAZLIE2DXXX", "Hazel Demo Markets", 5, 1.3),
    Firm("JODLPLPWXXX", "Jodła Demo Inwestycje", 3, 0.7),
    Firm("KLONPLPWXXX", "Klon Demo Bank", 6, 0.6),
    Firm("LRCHATWWXXX", "Lärche Demo Privatbank", 2, 0.9),
    Firm("MAPLNL2AXXX", "Maple Demo Brokers", 4, 1.2),
    Firm("OLMOESMMXXX", "Olmo Demo Valores", 2, 1.0),
    Firm("PINELULLXXX", "Pine Demo Fund Services", 3, 0.4),
    Firm("ROWNSESSXXX", "Rowan Demo Capital", 2, 0.8),
    Firm("SAULFRPPXXX", "Saule Demo Titres", 3, 0.9),
    Firm("WIAZPLPWXXX", "Wiąz Demo Biuro Maklerskie", 1, 1.4),
)


@dataclass(frozen=True)
class Security:
    isin: str
    name: str
    cfi: str
    currency: str
    liquid: bool
    market: str
    first_price: int  # hundredths
    third_country: bool = False

    @property
    def in_percent(self) -> bool:
        return self.cfi.startswith("D")


_TRADES = (
    "Energy", "Foods", "Games", "Steel", "Rail", "Pharma", "Telecom", "Retail",
    "Timber", "Shipping", "Media", "Glass", "Motors", "Software", "Farms",
)  # fmt: skip
_PLACES = (
    "North", "South", "East", "West", "River", "Lake", "Harbour", "Summit", "Valley", "Forest", "Meadow", "Amber",
)  # fmt: skip
# How many, the CFI code, what the name ends in, liquid, market.
_KINDS = (
    (60, "ESVUFR", "", True, MAIN_MARKET),
    (80, "ESVUFR", "", False, MAIN_MARKET),
    (30, "ESVUFR", "", False, SME_MARKET),
    (30, "DBFTFB", "Treasury", False, MAIN_MARKET),
    (45, "DBFUFB", "Bond", False, MAIN_MARKET),
    (10, "DYZXXR", "Paper", False, MAIN_MARKET),
    (25, "CEOGEU", "ETF", False, MAIN_MARKET),
    (10, "CIOGEU", "Fund", False, MAIN_MARKET),
    (10, "RWSNCA", "Warrant", False, MAIN_MARKET),
)


def isin(number: int) -> str:
    body = f"PLDEMO{number:05d}"
    return body + isin_digits.calc_check_digit(body)


def lei(bic: str) -> str:
    body = f"EXAMPLE0{bic[:4]}000000"
    return body + mod_97_10.calc_check_digits(body)


def securities(random: Random) -> list[Security]:
    found: list[Security] = []
    for count, cfi, suffix, liquid, market in _KINDS:
        for _ in range(count):
            n = len(found)
            issuer = f"{_PLACES[n % len(_PLACES)]} {_TRADES[n // len(_PLACES) % len(_TRADES)]}"
            name = f"Demo Treasury Series {n % 30 + 1}" if suffix == "Treasury" else f"Demo {issuer} {suffix}".strip()
            price = random.randint(9200, 10400) if cfi[0] == "D" else random.randint(300, 30000)
            currency = "USD" if suffix == "ETF" and n % 5 == 0 else "EUR" if n % 4 == 0 else "PLN"
            found.append(Security(isin(n + 101), name, cfi, currency, liquid, market, price, n in (70, 71)))
    return found


def settings_file(first: date, last: date, platform: str | None = None) -> str:
    on_platform = f'platform = "{platform}"\n' if platform else ""
    holidays = [
        f"{year}-{day}"
        for year in range(first.year, last.year + 2)
        for day in ("01-01", "05-01", "11-11", "12-24", "12-25", "12-26")
    ]
    return f"""name = "Demo Depository"
bic = "DEMOPLPWXXX"
lei = "{lei("DEMO")}"
country = "PL"
timezone = "Europe/Warsaw"
sandbox = true
currencies = ["EUR", "PLN"]
default_currency = "PLN"
holidays = [{", ".join(holidays)}]
sme_markets = ["{SME_MARKET}"]
disclose_prices = true
{on_platform}
[cut_offs]
EUR = "16:00"

[efficiency]
target_by_count = 93
target_by_value = 93

[brand]
colour = "#4a3d8f"
email = "penalties@depository.example"
phone = "+48 00 000 00 00"
website = "https://depository.example"
legal_notice = "https://depository.example/legal"
terms = "https://depository.example/terms"
privacy = "https://depository.example/privacy"
accessibility = "https://depository.example/accessibility"

[billing]
address = "1 Example Street, 00-000 Warsaw"
contact = "penalties@depository.example"
cost_shared_equally = 40

[billing.accounts]
EUR = "DEMO-EUR-PENALTIES"
PLN = "DEMO-PLN-PENALTIES"

[billing.costs]
"Reference data" = 1800.00
Operations = 2400.00
"""
