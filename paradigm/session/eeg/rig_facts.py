"""A rig's `recording` in the form that journals store, and that recordings are read by."""

from paradigm.devices.rig import Recording, Sensors
from paradigm.store.header import ChannelFacts, MontageFacts, RecordingFacts, SensorFacts


def recording_facts(recording: Recording | None) -> RecordingFacts:
    """All but the streams, which are known only once they are found."""
    if recording is None:
        return RecordingFacts(recorder="external")
    facts = {key: getattr(recording, key) for key in RecordingFacts.model_fields}
    sensors = {kind: getattr(recording.sensors, kind) for kind in Sensors.keys()}  # noqa: SIM118
    facts |= {
        "streams": (),
        "channels": {
            selector: ChannelFacts.model_validate(given, from_attributes=True)
            for selector, given in recording.channels.items()
        },
        "montage": recording.montage and MontageFacts(**recording.montage._asdict()),
        "sensors": {
            kind: SensorFacts.model_validate(sensor, from_attributes=True)
            for kind, sensor in sensors.items()
            if sensor is not None
        },
    }
    return RecordingFacts(**facts)
