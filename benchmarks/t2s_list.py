"""Loading one large daily list from T2S."""

import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from random import Random

from app.demo.t2s_lists import Party, Writer, invent
from benchmarks.measure import Result, Run, portal, ratio, timed

CSD, DAY = "BNCHBEBBXXX", date(2026, 11, 30)
OURS = [Party(f"FIRMBEBB{number:03d}", CSD) for number in range(60)]
OTHERS = [Party(f"AWAYFRPP{number:03d}", "OTCDFRPPXXX") for number in range(40)]
# The standard library's streaming parser, which does nothing with a penalty but drop it.
BARE_PARSE = """
import sys
from xml.etree.ElementTree import iterparse
for _, element in iterparse(sys.argv[1]):
    if element.tag.endswith("}PnltyDtls"):
        element.clear()
"""


def write_list(path: Path, count: int) -> Path:
    with path.open("w") as file:
        for page in Writer(CSD).daily(DAY, invent(Random(1), DAY, count, OURS, OTHERS, ["PLTEST000010"])):
            file.writelines(page)
    return path


def new_home(home: Path) -> Path:
    settings, participants = home.with_suffix(".toml"), home.with_suffix(".csv")
    settings.write_text(f'name = "Benchmark"\nbic = "{CSD}"\nsandbox = true\nplatform = "T2S"\n')
    participants.write_text("bic,name\n" + "".join(f"{each.bic},Firm {each.bic[-3:]}\n" for each in OURS))
    portal(home, "init", settings)
    portal(home, "load", participants)
    return home


def run(folder: Path) -> Iterator[Result]:
    def load(count: int) -> Run:
        return portal(new_home(folder / f"home-{count}"), "load", write_list(folder / f"{count}.xml", count))

    quarter, whole = load(25_000), load(100_000)
    bare = timed([sys.executable, "-c", BARE_PARSE, folder / "100000.xml"])
    yield ratio("load T2S's list of 100,000 penalties / a bare streaming parse", whole.seconds, bare.seconds, 3)
    detail = f"{whole.gigabytes:.2f} GB against {quarter.gigabytes:.2f} GB"
    yield Result("its peak memory / that for 25,000 penalties", whole.gigabytes / quarter.gigabytes, 1.25, detail)
