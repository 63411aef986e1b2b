"""The penalty rules a second time, in plain fractions on rows of text. It shares no code with the product."""

import math
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Warsaw")
DELIVERS = ("DVP", "DFP", "DWP", "DPFOD")
KEYS = {
    "participants": ("bic",),
    "instruments": ("isin", "valid_from"),
    "prices": ("isin", "date"),
    "cash_rates": ("currency", "valid_from"),
    "euro_rates": ("Date",),
    "closures": ("date", "closed"),
}


def following(day):
    return str(date.fromisoformat(day) + timedelta(days=1))


def moment(text):
    found = datetime.fromisoformat(text)
    return found if found.tzinfo else found.replace(tzinfo=ZONE)


def at(day, clock):
    return datetime.combine(date.fromisoformat(day), time.fromisoformat(clock), ZONE)


def basis_points(instrument, sme):
    cfi = instrument["cfi"]
    if cfi[0] == "D" and (cfi[3] in "TC" or cfi[1] == "N"):
        return Fraction(10, 100)
    if cfi[0] == "D":
        return Fraction(15 if sme else 20, 100)
    if sme:
        return Fraction(25, 100)
    return Fraction(100 if cfi[0] == "E" and instrument["liquid"] == "Y" else 50, 100)


def in_percent(instrument):
    return instrument["quotation"] == "PERCENT" or (not instrument["quotation"] and instrument["cfi"][0] == "D")


class Oracle:
    """`files` are (kind, rows) in the order of loading; `versions` are (first day, settings)."""

    def __init__(self, files, versions):
        self.versions, self.tables, self.batches = versions, {kind: {} for kind in KEYS}, {}
        for kind, rows in files:
            if kind == "instructions":
                for key in {(row["business_day"], row["sss"]) for row in rows}:
                    self.batches[key] = [row for row in rows if (row["business_day"], row["sss"]) == key]
            else:
                self.tables[kind] |= {tuple(row[name] for name in KEYS[kind]): row for row in rows}

    def settings(self, day):
        return [settings for first, settings in self.versions if first <= day][-1]

    def latest(self, kind, key, day):
        rows = self.tables[kind]
        dated = [each for each in rows if each[0] == key and each[1] <= day]
        return rows[max(dated)] if dated else None

    def is_open(self, day):
        closed = day in self.settings(day)["holidays"] or (day, "ALL") in self.tables["closures"]
        return date.fromisoformat(day).weekday() < 5 and not closed

    def belongs_to(self, text):
        day = str(moment(text).astimezone(ZONE).date())
        if moment(text) > at(day, self.settings(day)["day_ends"]):
            day = following(day)
        while not self.is_open(day):
            day = following(day)
        return day

    def settles(self, d, r, day):
        kinds = ["APMT", d["currency"]] if d["currency"] else ["FOP"]
        kinds += [d["place_of_trade"]] * (d["place_of_trade"] == r["place_of_trade"])
        return self.is_open(day) and not any((day, kind) in self.tables["closures"] for kind in kinds)

    def in_time(self, d, day):
        times = self.settings(day)["cut_offs"]
        usual = times.get(d["currency"], times["APMT"]) if d["currency"] else times["FOP"]
        return moment(d["matched_at"]) <= at(day, d["cut_off"] or usual)

    def failed_days(self, d, r):
        day = d["business_day"]
        failed = d["status"] == "PENDING" and d["isd"] <= day and self.in_time(d, day) and self.settles(d, r, day)
        return [day] * failed

    def late_days(self, d, r):
        day, found = d["isd"], []
        while self.belongs_to(d["matched_at"]) == d["business_day"] and day <= d["business_day"]:
            found += [day] * (self.settles(d, r, day) and not self.in_time(d, day))
            day = following(day)
        return found

    def is_charged(self, payer, day):
        instrument = self.latest("instruments", payer["isin"], day)
        if instrument and instrument["in_scope"] == "N":
            return False
        if instrument and instrument["cfi"][0] == "E" and instrument["third_country"] == "Y":
            return False
        insolvent = self.tables["participants"][(payer["participant"],)]["insolvent_from"]
        return day >= self.settings(day)["activation"] and not (insolvent and day >= insolvent)

    def price(self, isin, day):
        """The value of one unit, its currency, and its flag."""
        instrument, row = self.latest("instruments", isin, day), self.latest("prices", isin, day)
        if not instrument:
            return None
        percent = in_percent(instrument)
        if row:
            currency = instrument["currency"] if percent else row["currency"]
            flag = "" if row["date"] == day else "STALE_PRICE"
            return Fraction(row["price"]) / (100 if percent else 1), currency, flag
        if default := instrument["default_price"] or "100" * percent:
            return Fraction(default) / (100 if percent else 1), instrument["currency"], "DEFAULT_PRICE"
        return None

    def per_euro(self, currency, day):
        known = [
            row[currency]
            for (dated,), row in sorted(self.tables["euro_rates"].items())
            if dated <= day and currency in row
        ]
        return Fraction(1) if currency == "EUR" else Fraction(known[-1]) if known else None

    def is_stale(self, currency, day):
        week_ago = str(date.fromisoformat(day) - timedelta(days=7))
        rows = self.tables["euro_rates"].items()
        return currency != "EUR" and not any(week_ago <= dated <= day and currency in row for (dated,), row in rows)

    def one_day(self, payer, sme_market, method, currency, quantity, cash, day):
        """Minor units, and a flag."""
        missing, total, flag = (0, "MISSING_DATA"), Fraction(0), ""
        instrument, rate = self.latest("instruments", payer["isin"], day), self.latest("cash_rates", currency, day)
        if (payer["isin"] and not instrument) or (method != "SECU" and not rate):
            return missing
        cash_rate = max(Fraction(rate["annual_rate"]), 0) / Fraction(36_000) if rate else None
        if method != "CASH":
            if not (price := self.price(payer["isin"], day)):
                return missing
            value, flag = price[0] * quantity, price[2]
            if price[1] != currency:
                source, target = self.per_euro(price[1], day), self.per_euro(currency, day)
                if not (source and target):
                    return missing
                value = value / source * target
                flag += " STALE_RATE" * any(self.is_stale(each, day) for each in (price[1], currency))
            sme = sme_market in self.settings(day)["sme_markets"]
            total += value * (cash_rate if method == "MIXE" else basis_points(instrument, sme) / 10_000)
        if method in ("CASH", "BOTH"):
            total += cash * cash_rate
        total *= 1 if currency == "JPY" else 100
        up = self.settings(day)["rounding"] == "up"
        return math.ceil(total) if up else math.floor(total + Fraction(1, 2)), flag

    def penalty(self, kind, payer, payee, days):
        days = [day for day in days if self.is_charged(payer, day)]
        if not days:
            return {}
        method = {"RVP": "MIXE", "DPFOD": "CASH", "CPFOD": "CASH", "DWP": "BOTH", "RWP": "BOTH"}.get(
            payer["type"], "SECU"
        )
        if kind == "LMFP" and method == "MIXE" and "Y" in (payer["already_matched"], payee["already_matched"]):
            method = "SECU"
        quantity, cash = (
            Fraction(payer[name] or 0) - (kind == "SEFP") * Fraction(payer[f"settled_{name}"] or 0)
            for name in ("quantity", "amount")
        )
        if not (currency := payer["currency"]):
            price, settings = self.price(payer["isin"], days[-1]), self.settings(days[-1])
            currency = price[1] if price and price[1] in settings["currencies"] else settings["default_currency"]
        market = payer["place_of_trade"] if payer["place_of_trade"] == payee["place_of_trade"] else ""
        parts = [self.one_day(payer, market, method, currency, quantity, cash, day) for day in days]
        units = sum(part for part, _ in parts)
        amount = str(units) if currency == "JPY" else f"{units // 100}.{units % 100:02d}"
        flags = " ".join(sorted({flag for _, some in parts for flag in some.split()}))
        key = (payer["business_day"], payer["instruction_id"], kind)
        return {key: (payer["participant"], payee["participant"], method, str(len(days)), currency, amount, flags)}

    def pairs(self):
        for _, rows in sorted(self.batches.items()):
            receivers = {row["match_id"]: row for row in rows if row["type"] not in DELIVERS}
            yield from ((row, receivers[row["match_id"]]) for row in rows if row["type"] in DELIVERS)

    def penalties(self):
        found, covered = {}, set()
        for d, r in self.pairs():
            name, failed, late = (d["sss"], d["match_id"]), self.failed_days(d, r), self.late_days(d, r)
            fresh = [day for day in late if (name, day) not in covered]
            covered |= {(name, day) for day in failed + late if d["status"] == "PENDING"}

            def flagged(column, value="Y", d=d, r=r):
                return value in (d[column], r[column])

            if flagged("exempt") or flagged("transaction_type", "CORP") or flagged("transaction_type", "REAL"):
                continue
            for payer in fail_payers(d, r):
                found |= self.penalty("SEFP", payer, r if payer is d else d, failed)
            if flagged("late_party"):
                payer = d if d["late_party"] == "Y" else r
            else:
                payer = d if flagged("already_matched") or moment(d["entered_at"]) >= moment(r["entered_at"]) else r
            if d["buy_in_remainder"] == r["buy_in_remainder"] == "Y":
                fresh = [day for day in fresh if day >= self.belongs_to(payer["entered_at"])]
            found |= self.penalty("LMFP", payer, r if payer is d else d, fresh)
        return found


def fail_payers(d, r):
    if "BOTH" in (d["reason"], r["reason"]):
        return [d, r]
    for reasons in (("HOLD", "PREA", "PRSY", "CSDH", "CVAL", "CDLR"), ("LACK",), ("MONY",)):
        if legs := [leg for leg in (d, r) if leg["reason"] in reasons]:
            return legs
    return [leg for leg in (d, r) if leg["reason"] not in ("", "CLAC", "CMON", "PRCY", "CLHT")]
