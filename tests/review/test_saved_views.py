from tests.support import ALDER, BIRCH, pair, text_of


def save(user, name, query, **fields):
    return user.post(f"/views/new?{query}", data={"name": name} | fields)


def test_a_view_keeps_its_filters_but_not_its_page_and_its_dates_only_if_asked(csd):
    csd.load(pair())
    viewer, query = csd.client("viewer", ALDER), "month=2026-10&side=DEBIT&sort=amount&after=1.D.5"
    assert save(viewer, "Debits", query, keeps_period="y").location == "/penalties?month=2026-10&side=DEBIT&sort=amount"
    assert save(viewer, "DEBITS", query).location == "/penalties?side=DEBIT&sort=amount"
    assert text_of(viewer.get("/views")).lower().count("debits only you") == 1
    assert 'href="/penalties?side=DEBIT&amp;sort=amount"' in viewer.get("/penalties").text
    assert save(viewer, "Bad", "side=BOTH").status_code == 400 and save(viewer, " ", "").status_code == 422
    for number in range(29):
        save(viewer, f"View {number}", "")
    assert "30 saved views" in text_of(save(viewer, "One more", ""))


def test_a_shared_view_reaches_only_colleagues_who_see_all_that_it_covers(csd):
    author, colleague = csd.client("participant", ALDER, BIRCH), csd.client("viewer", ALDER)
    limited = csd.client("viewer", ALDER, accounts=["ALDR-ACC-2"])
    for name, query in (
        ("Both", ""),
        ("Whole", f"participant={ALDER}"),
        ("Two", f"participant={ALDER}&account=ALDR-ACC-2"),
    ):
        save(author, f"[{name}]", query, is_shared="y")
    save(author, "[Own]", f"participant={ALDER}")

    def seen(user):
        return {name for name in ("Both", "Whole", "Two", "Own") if f"[{name}]" in user.get("/views").text}

    assert [seen(each) for each in (colleague, limited, csd.client("viewer", BIRCH))] == [
        {"Whole", "Two"},
        {"Two"},
        set(),
    ]
    assert colleague.post("/views/2/delete").status_code == 404
    author.post("/views/2/delete")
    assert seen(author) == {"Both", "Two", "Own"}
