"""What the demo's stories work with: the installation, its period, and a way to load rows as a file."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from app.features.loading.load import Loader
from app.features.loading.report import Report
from app.formats.readers.file_row import FileRow
from app.home import Act, Home
from app.rules.calendar import Calendar

OPERATOR = "daily cycle"
# The demo's logins.
CLERK, VIEWER, OTHER_CLERK = "clerk@alder.example", "viewer@alder.example", "clerk@thorn.example"
CUSTODIAN = "clerk@cedar.example"
STAFF, SECOND_STAFF = "staff@depository.example", "approver@depository.example"
MANAGER, ADMIN = "manager@depository.example", "admin@depository.example"


@dataclass(frozen=True)
class Stage:
    home: Home
    calendar: Calendar
    first: date  # the first and the last business day that the demo loads
    last: date

    def moment(self, day: date, hour: int = 10, minute: int = 0) -> datetime:
        """A local time on a day, but never in the future."""
        return min(self.calendar.moment(day, time(hour, minute)), self.home.now())

    def act(self, by: str, day: date, hour: int = 10, minute: int = 0) -> Act:
        return Act(by, self.moment(day, hour, minute))

    def write(self, name: str, rows: Sequence[FileRow]) -> Path:
        path = self.home.path / "demo-files" / name
        path.parent.mkdir(exist_ok=True)
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
            writer.writeheader()
            writer.writerows(rows)
        return path

    def load(self, name: str, rows: Sequence[FileRow], at: datetime) -> Report:
        return Loader(self.home.at(at), OPERATOR).load(self.write(name, rows))
