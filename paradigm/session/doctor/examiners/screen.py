"""Tries the participant's screen."""

from paradigm.session import display_findings
from paradigm.session.doctor.examiners.examination import Examination, StateAndText


def examine_screen(exam: Examination) -> StateAndText:
    from paradigm.devices.screen.monitors import check_screen

    wanted = exam.equipment.rig.screen
    monitor = check_screen(wanted.index)
    text, warnings = f"Screen {monitor.index}, {monitor.width} × {monitor.height}", []
    if exam.depth != "quick":
        window = exam.equipment.open_window()
        display = window.display
        warnings += [*display_findings.check_display(wanted, display), *window.warnings]
        if display.synced:
            driver = display_findings.driver_in_words(display)
            text += f", {display.refresh:.2f} Hz as measured. {driver}"
        else:
            unfit = "It has no vertical sync, so its timing is not fit for a study."
            warnings.insert(0, f"{unfit} {display_findings.NO_SYNC_FIX}")
    if not wanted.fullscreen:
        warnings.append("A window has worse timing. For a study, set 'fullscreen: true'.")
    if wanted.width is None or wanted.distance is None:
        warnings.append(
            "Sizes in deg need the screen's 'width' and 'distance'. Add them to the rig."
        )
    return "warning" if warnings else "ok", "\n".join([text.removesuffix(".") + ".", *warnings])
