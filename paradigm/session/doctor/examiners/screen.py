"""Tries the participant's screen."""

from paradigm.session.doctor.examiners.examination import Examination, StateAndText


def examine_screen(exam: Examination) -> StateAndText:
    from paradigm.devices.screen.monitors import check_screen

    wanted = exam.equipment.rig.screen
    monitor = check_screen(wanted.index)
    text, warnings = f"Screen {monitor.index}, {monitor.width} × {monitor.height}", []
    if exam.depth != "quick":
        display = exam.equipment.open_window().display
        if display.synced:
            text += f", {display.refresh:.2f} Hz as measured"
        else:
            warnings.append(
                "It has no vertical sync, so its timing is not fit for a study. Turn sync on in "
                "the graphics driver, and do not use a remote desktop or a virtual machine."
            )
    if not wanted.fullscreen:
        warnings.append("A window has worse timing. For a study, set 'fullscreen: true'.")
    if wanted.width is None or wanted.distance is None:
        warnings.append(
            "Sizes in deg need the screen's 'width' and 'distance'. Add them to the rig."
        )
    return "warning" if warnings else "ok", "\n".join([f"{text}.", *warnings])
