"""Advice names the controls on its page, and never a flag of a command."""

import ast
import io
import re

import pytest

from app import advice
from app.paths import TEMPLATES
from tests.api.program import Program
from tests.approvals.steps import send
from tests.billing.steps import CLOSING, MONTH, close, three_firms
from tests.support import ALDER, SHARE, pair, text_of

pytestmark = pytest.mark.one_database
APP = TEMPLATES.parent / "app"
FLAG = re.compile(r"(?<![\w!(-])--[a-z]{2,}")
# Their messages reach only the command line.
FOR_COMMANDS = ("cli/", "demo/", "operation/", "portal/server.py", "advice.py", "phrases/recalculation.py")
FOR_COMMANDS += ("features/supervision/texts.py", "features/loading/settings.py", "ledger/settings/schedule.py")
PRICES = "date;isin;price;currency\n"


def texts_in(source):
    """Every string but the docstrings."""
    tree = ast.parse(source)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings)
    return [node.value for node in constants if isinstance(node.value, str)]


def assert_names_its_own_controls(page):
    """Each label that the page quotes is also there as a control."""
    quoted = re.findall("“([^”]+)”", text_of(page))
    controls = [text_of_markup(each[1]) for each in re.findall(r"<(label|button|a)\b[^>]*>(.*?)</\1>", page.text, re.S)]
    assert quoted and not FLAG.search(text_of(page)), text_of(page)
    for label in quoted:
        assert any(label in control for control in controls), label


def text_of_markup(markup):
    return " ".join(re.sub(r"<[^>]+>", " ", markup).split())


def test_no_text_that_a_page_can_show_names_a_flag():
    assert [text for text in texts_in('"""--a-doc"""\nx = f"{y}: use --replace"') if FLAG.search(text)]
    sources = {str(path.relative_to(APP)): path.read_text("utf-8") for path in APP.rglob("*.py")}
    texts = {
        name: texts_in(source)
        for name, source in sources.items()
        if "--" in source and not name.startswith(FOR_COMMANDS)
    }
    texts |= {str(path): [path.read_text("utf-8")] for path in TEMPLATES.rglob("*.html")}
    for each in vars(advice).values():
        if isinstance(each, advice.Advice):
            texts[each.command] = [each.page, each.api, each.field]
    assert {name: flags for name, some in texts.items() if (flags := FLAG.findall(" ".join(some)))} == {}


@pytest.mark.parametrize(
    ("content", "flag", "field"),
    [
        (f"{PRICES}03/04/2026;{SHARE};5;PLN\n", "--date-order", "date_order"),
        (f"{PRICES}2026-12-01;{SHARE};1,234;PLN\n".replace(";", "\t"), "--decimal-mark", "decimal_mark"),
        (PRICES.encode() + b"\x81\x83;\x88;\x90;\x98\n", "--encoding", "send encoding"),
    ],
    ids=["date", "number", "encoding"],
)
def test_one_fault_is_answered_in_each_readers_terms(csd, content, flag, field):
    staff, program = csd.client("staff"), Program(csd, "staff")
    assert_names_its_own_controls(staff.get(send(csd, staff, content)))
    queued = program.send("/uploads", content)
    csd.work()
    assert field in program.get(f"/uploads/{queued['id']}")["faults"][0]["cause"]
    assert flag in csd.load(content, status=1).stderr


def test_the_other_forms_with_a_file_and_the_close_name_their_controls(csd):
    csd.load(pair())  # so that the days between are missing, and block the close
    staff = three_firms(csd).at(CLOSING).client("staff")
    assert_names_its_own_controls(staff.post(f"/month-end/{MONTH}/close"))
    close(csd)
    for client, url, header in (
        (staff, f"/month-end/{MONTH}/collections", "participant,currency,amount,value_date"),
        (csd.client("participant", ALDER), "/reconciliations", "reference,currency,amount,business_day"),
    ):
        file = io.BytesIO(f"{header}\n{ALDER},PLN,80,03/11/2026\n".encode()), "file.csv"
        assert_names_its_own_controls(client.post(url, data={"file": file, "month": MONTH}))


def test_two_corrected_rows_lead_to_correcting_their_pair(csd):
    csd.load([leg for number in range(4) for leg in pair(f"M{number}")])
    staff = csd.client("staff")
    page = staff.get(send(csd, staff, pair("M1", quantity="5")))
    assert_names_its_own_controls(page)
    assert "Replacing would drop 3 pairs" in text_of(page)
    [link] = re.findall(r'href="(/corrections/pair[^"]+)"', page.text)
    assert "Correct the pair M1" in text_of(staff.get(link.replace("&amp;", "&")))


def test_a_typed_price_with_either_mark_is_asked_for_again(csd):
    csd.load(pair())
    form = {"isin": SHARE, "date": "2026-11-02", "currency": "PLN", "why": "The exchange's list.", "preview": "1"}
    staff = csd.client("staff")
    assert "is ambiguous: write 1234 or 1.234." in text_of(
        staff.post("/corrections/prices", data=form | {"price": "1,234"})
    )
    assert "50.00 PLN 1.23 PLN" in text_of(staff.post("/corrections/prices", data=form | {"price": "1.234"}))
