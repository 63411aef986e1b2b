"""Follows the figures of a page, and compares each with the list that it opens. See `templates/figures.html`."""

import json
import re
from urllib.parse import urljoin, urlsplit

import lxml.html

_A_NUMBER = re.compile(r"[+−]?\d[\d,]*(\.\d+)?(\s[A-Z]{3})?")


def _not_nil(sums):
    return {currency: units for currency, units in sums.items() if units}


class Walker:
    """One user's walk. `faults` has a sentence for each broken promise, and `followed` the pages whose figures held."""

    def __init__(self, client):
        self.client, self.faults, self.followed = client, [], []
        self._pages, self._checked = {}, set()

    def page(self, url):
        if url not in self._pages:
            answer = self.client.get(url, follow_redirects=True)
            is_page = answer.status_code == 200 and answer.mimetype == "text/html"
            self._pages[url] = lxml.html.fromstring(answer.text) if is_page else None
        return self._pages[url]

    def tally(self, url):
        return None if (page := self.page(url)) is None else next(iter(page.xpath("//*[@data-holds]")), None)

    def holds(self, url):
        return json.loads(self.tally(url).get("data-holds"))

    def check(self, url):
        """A number or a bar that opens a list without saying what it expects is a fault too."""
        if url in self._checked or (page := self.page(url)) is None:
            return
        self._checked.add(url)
        for tally in page.xpath("//*[@data-holds]")[:1]:
            stated, listed = json.loads(tally.get("data-holds"))["count"], self._rows(url)
            if stated != listed:
                self.faults.append(f"{url} states {stated} rows, and lists {listed}")
        for link in page.xpath("//main//a[@href]"):
            target, text = urljoin(url, link.get("href")), " ".join(link.text_content().split())
            if link.get("data-opens"):
                self._follow(url, text, target, json.loads(link.get("data-opens")))
            elif _A_NUMBER.fullmatch(text) and self.tally(target) is not None:
                self.faults.append(f"{url}: “{text}” opens a list, so write it with figures.html")
        for chart in page.xpath("//main//*[@data-figure]"):
            for trace in json.loads(chart.get("data-figure"))["data"]:
                self._check_trace(url, trace)

    def _check_trace(self, url, trace):
        paths, expected = trace.get("customdata") or [], trace.get("meta", {}).get("opens")
        if expected is None:
            if any(isinstance(path, str) and path.startswith("/") and self.tally(path) is not None for path in paths):
                self.faults.append(f"{url}: the bars of “{trace.get('name')}” open lists, so write them with `opening`")
            return
        for path, each in zip(paths, expected, strict=True):
            self._follow(url, f"a bar of {trace.get('name')}", path, {"count": None, "sums": None} | each)

    def _rows(self, url):
        rows = self.tally(url).xpath("ancestor::*[self::section or self::form][1]/descendant::table[1]/tbody/tr")
        further = self.page(url).xpath("//a[@rel='next']/@href")
        return len(rows) + (self._rows(urljoin(url, further[0])) if further else 0)

    def _follow(self, url, text, target, expected):
        where = f"{url}: “{text}” opens {target}, which"
        if (tally := self.tally(target)) is None:
            self.faults.append(f"{where} states no count or sum")
            return
        stated = json.loads(tally.get("data-holds"))
        if expected["count"] not in (None, stated["count"]):
            self.faults.append(f"{where} has {stated['count']} rows, not {expected['count']}")
        elif expected["sums"] is not None and _not_nil(expected["sums"]) not in map(_not_nil, stated["sums"]):
            self.faults.append(f"{where} adds up to {stated['sums']}, not {expected['sums']}")
        else:
            self.followed.append(urlsplit(url).path)
        if (rows := self._rows(target)) != stated["count"]:
            self.faults.append(f"{where} states {stated['count']} rows, and lists {rows}")
