"""Warnings in the editor and on the Start page, and the subject's number."""

from tests.bench.lab import PROTOCOL

OFF_SCREEN = PROTOCOL.replace("size: 30 %", "size: 30 %, position: [0, 70 %]")


def test_the_editor_marks_a_warning_and_still_lets_the_protocol_be_tried(lab, open_launcher):
    lab.write("study.yaml", OFF_SCREEN.replace("for: $gap", "for: 90 ms"))
    o = open_launcher()
    page = o.window.author
    o.click("Author")
    o.click("Open…")
    o.name_file(lab.folder / "study.yaml")
    o.sees("1 warning")
    listed = [page.problems.item(row).text() for row in range(page.problems.count())]
    assert [text.partition(":")[0] for text in listed] == ["Warning", "Note"]
    assert listed[0].startswith("Warning: Line 8: ") and listed[0].endswith("[off_screen]")
    assert [place.line for place in page.editor.warnings] == [8]
    assert not page.editor.faults
    assert page.preview.try_trial.isEnabled()


def test_the_start_page_shows_a_warning_and_asks_which_number_counts(lab, open_launcher):
    lab.write("study.yaml", OFF_SCREEN.replace("order: shuffle", "order: rotate"))
    o = open_launcher()
    page = o.window.start
    o.click("Open…")
    o.name_file(lab.folder / "study.yaml")
    o.sees("Line 8: on a screen of")
    o.until(page.start.isEnabled)
    fields = page.participant.fields
    assert not fields["subject_number"].isVisible()

    o.fill(fields["subject"], "S03V2")
    o.sees("'S03V2' has several")
    assert not page.start.isEnabled()
    o.pick(fields["subject_number"], "3")
    o.until(page.start.isEnabled)
    assert page.request.subject_number == 3

    o.fill(fields["subject"], "S04V2")
    assert page.request.subject_number is None
