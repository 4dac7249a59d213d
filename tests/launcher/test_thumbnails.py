"""The launcher shows the real painter's pictures, and goes on without them if it must."""

from tests.launcher.run.test_sessions import PACED, in_trial

RED = PACED.replace("{type: cross, size: 30 %}", "{type: rectangle, size: 50 %, colour: red}")


def shows_red(widget):
    picture = widget.grab().toImage()
    spots = ((x, y) for x in range(0, picture.width(), 8) for y in range(0, picture.height(), 8))
    return any(picture.pixelColor(*spot).name() == "#ff0000" for spot in spots)


def test_the_storyboard_and_the_run_page_show_what_the_participant_sees(lab, open_launcher):
    lab.write("study.yaml", RED)
    o = open_launcher()
    o.until(lambda: shows_red(o.window.start.storyboard))
    drawing = o.window.thumbnails.worker.pid
    o.click("Start session")
    o.answer("Start without EEG")
    in_trial(o, 1)
    o.until(lambda: shows_red(o.window.run.screens.now))
    assert not shows_red(o.window.run.screens.following)
    assert o.window.thumbnails.worker.pid == drawing


def test_where_nothing_can_be_drawn_the_launcher_says_so_and_goes_on(
    lab, open_launcher, monkeypatch
):
    lab.write("study.yaml", RED)
    monkeypatch.delenv("DISPLAY")
    o = open_launcher()
    o.sees("goes on without its pictures. There is no display", o.window.banner)
    o.sees("3 trials")
    assert o.window.thumbnails.worker.pid is None and not shows_red(o.window.start.storyboard)

    monkeypatch.setenv("DISPLAY", lab.env["DISPLAY"])
    o.click("Try again")
    o.until(lambda: shows_red(o.window.start.storyboard))
    assert o.window.banner.isHidden()
