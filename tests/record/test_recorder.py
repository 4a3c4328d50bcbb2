from crossing.record.recorder import Recorder
from crossing.site import load_site


def test_a_track_gets_a_line_for_every_change_of_its_sections_and_no_other():
    recorder = Recorder(load_site("lissue"))
    shown = [["approach"], ["approach"], ["approach", "inner"], ["inner"]]
    lines = [recorder.note(t, "track-up", "occupied", {"sections": x}) for t, x in enumerate(shown)]
    assert [line and line["t"] for line in lines] == [0, None, 2, 3]
