from tests.api.program import Program
from tests.scenes import ANYONE, CLERKS, CSD_USERS, OPERATORS, SIGNED_IN, Route
from tests.support import ALDER, BIRCH, pair

FIRMS = ("participant", "viewer")


def routes(csd):
    # In a system of their own, and on the last day, so that they are open whatever other scenes load.
    day, system = "2026-11-30", {"sss": "API"}
    lone = pair("I0", day, **system)[0] | {"match_id": "", "matched_at": ""}
    csd.load([*pair("I1", day, **system), *pair("I2", day, BIRCH, ALDER, **system), *pair("I3", day, **system), lone])
    alder, birch, staff = Program(csd, "participant", ALDER), Program(csd, "participant", BIRCH), Program(csd, "staff")

    def appeal(match_id, mark):
        return {"penalties": [{"reference": csd.reference(match_id)}], "request": "REALLOCATE", "explanation": mark}

    # What each firm writes carries its private mark, so the walk finds a thread that leaks.
    own, theirs = (
        {"appeal_id": firm.post("/appeals", appeal(*each))["id"]}
        for firm, *each in ((alder, "I1", "ALDR-REF"), (birch, "I2", "BRCH-REF"))
    )
    thread = alder.send(f"/appeals/{own['appeal_id']}/attachments", "ALDR-REF", "ALDR-REF.txt")
    attachment = {"attachment_id": thread["events"][-1]["attachments"][0]["id"]}
    expected = "business_day,participant_ref,currency,amount\n2026-11-02,ALDR-REF-M1,PLN,1\n"
    result = {"reconciliation_id": alder.send("/reconciliations", expected, "ALDR-REF.csv")["id"]}
    upload = {"upload_id": staff.send("/uploads", "date,closed\n", dry_run="true")["id"]}
    csd.work()

    month, closed, report = {"month": "2026-11"}, {"month": "2026-09"}, {"number": 1}  # by other scenes
    as_alder, nobody = {"participant": ALDER}, {"participant": "NONEPLPWXXX"}
    no_appeal, no_result = {"appeal_id": 999}, {"reconciliation_id": 999}
    ours, absent = {"match_id": "I1"} | system, {"match_id": "NONE"} | system
    step, text = {"json": {"step": "VERIFIED"}}, {"data": {"file": (b"Evidence", "evidence.txt")}}
    by_participant = {
        **dict.fromkeys(("list_penalties", "list_penalty_totals", "list_nets", "list_global_nets"), month),
        **dict.fromkeys(("list_payments", "list_costs", "list_statements"), closed),
        **dict.fromkeys(("get_report", "list_report_lines"), report),
        **{
            name: {}
            for name in ("list_changes", "list_events", "list_reports", "list_appeals", "list_fails", "list_buy_ins")
        },
        **dict.fromkeys(("get_efficiency", "list_standings", "list_failed_instructions"), month),
        "list_fail_rates": month | {"dimension": "isin"},
        "download_report_message": report | {"message": "semt.044"},
        "download_period_message": month | {"message": "mt537"},
        "download_payment_instructions": closed,
        "get_outlook": {},
        "download_penalties": {"file_format": "xlsx"},
        "download_calculations": {"file_format": "csv"},
    }
    plain = ("get_me", "list_participants", "list_disputes", "list_cleared_fails", "list_notifications", "get_topics")
    question = {"type": "DPFOD", "isd": day, "days": 2, "amount": "1000", "currency": "PLN"}
    operations = [
        *(Route(name, SIGNED_IN) for name in plain),
        *(Route(name, SIGNED_IN, values) for name, values in by_participant.items()),
        *(Route(name, SIGNED_IN, values | as_alder, values | nobody) for name, values in by_participant.items()),
        Route(
            "list_fail_rates",
            SIGNED_IN,
            month | {"dimension": "account"} | as_alder,
            month | {"dimension": "account"} | nobody,
        ),
        Route("get_month", SIGNED_IN, month),
        Route("get_penalty", SIGNED_IN, {"reference": csd.reference()}, {"reference": "P2611029999999"}),
        Route("download_statement", SIGNED_IN, closed | as_alder, closed | nobody),
        Route("lodge_appeal", CLERKS, body={"json": appeal("I3", "The other side was late.")}),
        Route("get_appeal", SIGNED_IN, own, no_appeal),
        Route("write_message", CLERKS + OPERATORS, own, no_appeal, {"json": {"text": "More."}}),
        Route("attach_file", CLERKS + OPERATORS, own, no_appeal, text),
        Route("download_attachment", SIGNED_IN, own | attachment, no_appeal | attachment),
        Route("withdraw_appeal", CLERKS, own, no_appeal),
        Route("answer_dispute", CLERKS, theirs, no_appeal, {"json": {"agree": True}}),
        Route("list_reconciliations", FIRMS),
        Route("reconcile_file", FIRMS, body={"data": {"file": (b"amount,currency,reference\n", "a.csv"), **month}}),
        *(Route(name, FIRMS, result, no_result) for name in ("get_reconciliation", "list_reconciled_lines")),
        Route("appeal_differences", CLERKS, result, no_result, {"json": {"positions": [1]}}),
        *(Route(name, SIGNED_IN, ours, absent) for name in ("get_pair", "get_buy_in")),
        Route(
            "get_instruction",
            SIGNED_IN,
            {"instruction_id": lone["instruction_id"]} | system,
            {"instruction_id": "NONE"} | system,
        ),
        Route("estimate", SIGNED_IN, question),
        *(Route(name, CLERKS, ours, absent, step) for name in ("preview_buy_in_step", "notify_buy_in_step")),
        Route("mark_read", SIGNED_IN, body={"json": {"up_to": 1}}),
        Route("choose_topics", SIGNED_IN, body={"json": {"topics": []}}),
        Route("upload_file", OPERATORS, body=text),
        Route("get_upload", CSD_USERS, upload),
        Route("list_loads", CSD_USERS),
    ]
    return [
        *(route._replace(endpoint=f"api.{route.endpoint}") for route in operations),
        *(Route(f"api_pages.{name}", ANYONE) for name in ("document", "docs")),
        Route("api_pages.subject", ANYONE, {"name": "changes"}),
        Route("api_pages.index", SIGNED_IN),
        Route("api_pages.revoke", SIGNED_IN, {"token_id": 1}, {"token_id": 999}, personal=True),
    ]
