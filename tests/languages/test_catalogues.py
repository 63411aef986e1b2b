import random
from datetime import date
from decimal import Decimal

import pytest

from app import catalogues
from app.catalogues import Entry, fault_of
from app.errors import Refusal
from app.language import shown, speaking, tr
from app.phrases.announcements import SENT_TO_SOME
from scripts import translations
from tests.support import ALDER, text_of

pytestmark = pytest.mark.one_database
RUN = "Run scripts/translations.py, and translate what it adds."


def test_every_text_has_a_translation_with_its_placeholders_and_no_other_text_has():
    wanted = translations.extracted()
    assert sorted(file.stem for file in catalogues.BUNDLED.glob("*.po")) == ["fr", "pl"]
    for file in catalogues.BUNDLED.glob("*.po"):
        entries, forms = catalogues.read(file), catalogues.count_of_forms(file.stem)
        assert [key for key in wanted if key not in entries or not entries[key].is_translated] == [], RUN
        faults = {key: fault_of(entry._replace(forms=entries[key].forms), forms) for key, entry in wanted.items()}
        assert {key: fault for key, fault in faults.items() if fault} == {}
        assert [key for key in entries if key not in wanted] == [], RUN


def test_texts_are_found_in_python_and_in_templates(tmp_path):
    (tmp_path / "a.py").write_text('label("A" if x else "B"); tr("C", context="verb"); trn("D", "Ds", 2); tr(name)')
    (tmp_path / "a.html").write_text(
        '{{ _("E") }}{% trans n=1 %}\n F\n{% pluralize %}Fs{% endtrans %}'
        '{{ 3|counted("fail") }}{{ pgettext("noun", "G") }}'
    )
    assert {entry[:3] for entry in translations.extracted(sorted(tmp_path.iterdir())).values()} == {
        *((None, text, None) for text in "ABE"),
        *(("verb", "C", None), ("noun", "G", None), (None, "D", "Ds"), (None, "F", "Fs")),
        (None, "{count} fail", "{count} fails"),
    }


@pytest.mark.parametrize(
    ("english", "translation", "fault"),
    [
        ("Due {day}", "Dû {jour}", "it has {jour}"),
        ("Due %(day)s", "Dû", "it lacks %(day)s"),
        ("Due %(day)s", "Dû %(day)d", "it lacks %(day)s"),
        ("Due {day}", "Dû {day.__class__} {day}", "the character {"),
        ("Due {day}", "Dû {day:,}", "it has {day:,}"),
        ("{sum:+} net", "{sum} net", "it has {sum}"),
        ("Due", "Dû à 100 %", "the character %"),
        ("Due", "<script>Dû</script>", "HTML tags"),
        ("Due", 'Dû" onclick="x', 'the character "'),
        ('<a href="%(url)s">Due</a>', '<a href="%(url)s" class="x">Dû</a>', "HTML tags"),
    ],
)
def test_a_translation_that_would_break_a_page_has_a_fault(english, translation, fault):
    assert fault in fault_of(Entry(None, english, None, (translation,)), 2)
    assert fault_of(Entry(None, english, None, (english,)), 2) is None


def test_a_translator_may_ask_for_lower_case_on_a_value_that_is_no_word():
    german = Entry(None, "{n} on {day}: {all}", None, ("{n:lower} am {day:lower}: {all:lower}",))
    assert fault_of(german, 2) is None
    values = {"n": 7, "day": date(2026, 11, 2)}
    with speaking(catalogues.language_of("de", [german])):
        assert tr(german.text, **values, all=Decimal("1250.5")) == "7 am 2 Nov. 2026: 1.250,5"
    every_lower = "{title:lower}, {day:lower}: {participants:lower}"
    with speaking(catalogues.language_of("de", [Entry(None, SENT_TO_SOME.template, None, (every_lower,))])):
        assert shown(SENT_TO_SOME(title=7, day=values["day"], participants=["A", "B"])) == "7, 2 Nov. 2026: A, B"


def own_file(csd, name, content):
    (folder := csd.home.path / "languages").mkdir(exist_ok=True)
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    catalogues.of.cache_clear()


def test_a_csd_corrects_a_translation_and_adds_a_language(csd):
    own_file(csd, "fr.po", 'msgid "Sign out"\nmsgstr "Quitter"\n\nmsgid "A text of an old release"\nmsgstr "{x}"\n')
    template = csd.run("language", "template", "de").output
    own_file(csd, "de.po", template.replace('msgid "Sign out"\nmsgstr ""', 'msgid "Sign out"\nmsgstr "Abmelden"'))
    assert f"de  Deutsch: 1 of {len(catalogues.sources()):,} texts" in csd.run("language", "check").output
    csd.settings('language = "de"\n')
    clerk = csd.client("participant", ALDER)
    home = clerk.get("/")
    assert "Abmelden" in home.text and "Dezember 2026 so far" in text_of(home) and '<html lang="de">' in home.text
    clerk.post("/account/language", data={"language": "fr"})
    assert "Quitter" in clerk.get("/").text and "Accueil" in clerk.get("/").text


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        (
            "fr.po",
            '\nmsgid "Keep %(name)s"\nmsgstr "Garder"\n',
            "line 2: the translation of “Keep %(name)s” is unusable",
        ),
        ("pl.po", 'msgid "{count} penalty"\nmsgstr "{count} kar"\n', "it has 1 forms, and needs 3"),
        ("fr.po", 'msgid "Home"\nnonsense\n', "line 2: this is not a line of a .po file"),
        ("fr.po", 'msgid "Home"\nmsgstr "É"\n'.encode("latin-1"), "is not in UTF-8"),
        ("french.po", "", "“french” is not a language's code"),
        ("en.po", "", "the English texts cannot be replaced"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place_and_cause(csd, name, content, cause):
    own_file(csd, name, content)
    said = csd.run("language", "check", status=1).output
    assert name in said and cause in said
    with pytest.raises(Refusal):
        _ = csd.app


def test_a_garbled_catalogue_is_read_or_refused(tmp_path):
    sample = catalogues.written("pl", list(catalogues.read(catalogues.BUNDLED / "pl.po").values())[-25:]).encode()
    (folder := tmp_path / "languages").mkdir()
    chance, refused = random.Random(7), 0
    for _ in range(300):
        at = chance.randrange(len(sample))
        put = chance.choice([b"", b'"', b"\n", b"[9]", b"[x]", b"\\", b"{", b"\xff", b"\nmsgstr", b"\n#~ ", b"\0"])
        (folder / "pl.po").write_bytes(sample[:at] + put + sample[at + chance.choice([0, 1, 30]) :])
        try:
            catalogues.Languages(tmp_path)
        except Refusal as refusal:
            refused += 1
            assert "pl.po" in str(refusal)
    assert 0 < refused < 300
