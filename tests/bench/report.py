"""A dataset's one report, exported and read as a browser would."""

from html.parser import HTMLParser

from paradigm.export.bids import export_dataset
from paradigm.export.report.page import write_reports


class Page(HTMLParser):
    """The text of each section, and every element."""

    def __init__(self, root):
        super().__init__()
        export_dataset(root)
        (report,) = write_reports(root)
        self.level, self.source = report.verdict.level, report.path.read_text("utf-8")
        self.elements, self._sections, self._current = [], {}, []
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag == "section":
            self._current = self._sections[dict(attributes)["id"]] = []

    def handle_data(self, data):
        self._current.append(data)

    def __getitem__(self, section):
        return " ".join(" ".join(self._sections[section]).split())

    def path(self, kind):
        return next(a["d"] for tag, a in self.elements if tag == "path" and a["class"] == kind)
