import io
import re
import zipfile

from tests.billing.steps import MONTH
from tests.support import BIRCH, pair

HEADER = "account,participant_ref,ref_prefix,client,client_name\n"
OMNIBUS = HEADER + "OMNI,,A/,ANNA,Anna Fund\nOMNI,,B/,BORIS,Boris Trust\nOMNI,A/9,,BORIS,\nSEG,,,CARLA,Carla SA\n"


def owed(match_id, account, reference, zloty, to=BIRCH, **more):
    """Alder pays: a share at 50.00 PLN and 1 bp, so 200 of them cost 1.00 PLN."""
    own = {"account": account, "participant_ref": reference}
    return pair(match_id, "2026-11-30", receiver=to, d=own, quantity=str(200 * zloty), **more)


def custodian(csd):
    """Under `OMNIBUS`, Anna owes 3.00, Boris 24.00 and Carla 40.00; 100.00 has no client."""
    sides = [("OMNI", "A/1", 1), ("OMNI", "A/2", 2), ("OMNI", "A/9", 4), ("OMNI", "B/1", 20), ("SEG", "A/1", 40)]
    sides.append(("OMNI", "Z/1", 100))
    csd.load([row for number, side in enumerate(sides) for row in owed(f"M{number}", *side)])
    return csd


def send(client, content, **fields):
    data = content.encode() if isinstance(content, str) else content
    return client.post("/clients/mapping", data={"file": (io.BytesIO(data), "clients.csv"), "mode": "replace"} | fields)


def seen_in(preview):
    return re.search(r'name="seen" value="(\w+)"', preview.text)[1]


def put_in_force(client, content, **fields):
    assert send(client, content, seen=seen_in(send(client, content, **fields)), **fields).status_code == 302


def totals(client, by="client"):
    return client.get(f"/clients/totals.json?month={MONTH}&by={by}").json


def nets_by(client, by="client"):
    return {row[by]: row["net"] for row in totals(client, by)}


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert len({name.lower() for name in archive.namelist()}) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


def bundle(csd, client, by="client"):
    client.post(f"/clients/statements?month={MONTH}&by={by}")
    csd.work()
    return unzipped(client.get(f"/clients/statements.zip?month={MONTH}&by={by}").data)
