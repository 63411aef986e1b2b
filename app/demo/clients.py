"""Cedar Demo Custody has three hundred clients in two omnibus accounts, and Alder two with an account each."""

from datetime import date
from itertools import product

from app.demo import cast
from app.demo.stage import CLERK, CUSTODIAN, Stage
from app.features.clients import mapping, rules_file
from app.rules.clients import ClientRule

_BIRDS = (
    "Avocet", "Bittern", "Crane", "Dipper", "Egret", "Finch", "Grebe", "Heron", "Ibis", "Jay",
    "Kestrel", "Linnet", "Merlin", "Nuthatch", "Osprey", "Petrel", "Quail", "Raven", "Stork", "Teal",
)  # fmt: skip
_KINDS = (
    "Pension Fund", "Life Insurance", "Equity Fund", "Bond Fund", "Foundation", "Family Office", "Savings Bank",
    "Asset Management", "Endowment", "Index Fund", "Reinsurance", "Treasury", "Brokers", "Trust", "Capital",
)  # fmt: skip


def tell(stage: Stage, day: date) -> None:
    if day != stage.last:
        return
    custodians = _of_custodian()
    stage.write(
        "clients-cedar.csv",
        [dict(zip(rules_file.COLUMNS, rules_file.as_row(rule), strict=True)) for rule in custodians],
    )
    _, first, second = cast.ALDER.accounts
    alders = [
        ClientRule(first, "P-17", name="Wren Demo Pension Fund"),
        ClientRule(second, "P-42", name="Swift Demo Life"),
    ]
    with stage.home.db.write() as connection:
        for firm, by, rules in ((cast.CEDAR, CUSTODIAN, custodians), (cast.ALDER, CLERK, alders)):
            name = f"clients-{firm.name.split()[0].lower()}.csv"
            mapping.store(connection, stage.act(by, day), firm.bic, rules, file_name=name)


def _of_custodian() -> list[ClientRule]:
    """Its references are CDAR/ and seven digits. Its own account, and a few of the references, have no client."""
    _, first, second = cast.CEDAR.accounts
    prefixes = [(first, f"{n:02d}") for n in range(96)] + [(second, f"{n:02d}") for n in range(100)]
    prefixes += [(second, f"{n:03d}") for n in range(0, 1000, 9)]  # longer, so each wins over one of those
    return [
        ClientRule(account, f"C-{number:04d}", "PREFIX", f"CDAR/{digits}", f"{bird} Demo {kind}")
        for number, ((account, digits), (kind, bird)) in enumerate(
            zip(prefixes, product(_KINDS, _BIRDS), strict=False), 1
        )
    ]
