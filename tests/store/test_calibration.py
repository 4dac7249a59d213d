import pytest

from paradigm.problems.errors import BadInput
from paradigm.store.calibration import load_calibration, save_calibration
from paradigm.store.dataset import Dataset


def test_every_calibration_is_kept_and_the_newest_counts(tmp_path):
    dataset = Dataset(tmp_path)
    paths = {save_calibration(dataset, "01", {"level": level}) for level in (0.3, 0.5)}
    assert set(tmp_path.glob("sourcedata/sub-01/*")) == paths
    assert len(paths) == 2
    assert load_calibration(dataset, "01") == {"level": 0.5}
    assert load_calibration(dataset, "02") is None


@pytest.mark.parametrize(("text", "said"), [("{", "damaged"), ('{"format": 2}', "newer format")])
def test_an_older_calibration_does_not_stand_in_for_an_unreadable_one(tmp_path, text, said):
    dataset = Dataset(tmp_path)
    save_calibration(dataset, "01", {"level": 0.3})
    save_calibration(dataset, "01", {"level": 0.5}).write_text(text)
    with pytest.raises(BadInput, match=said):
        load_calibration(dataset, "01")
