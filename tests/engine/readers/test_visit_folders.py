import pytest

import engine
from engine.readers.motion.folders import labels_by_place
from tests.support import SHARED, needs_shared


@pytest.mark.parametrize(
    ("files", "people"),
    [
        ("Pre/walk Post/walk", "Patient Patient"),
        ("Pre/walk1 Pre/walk2 Post/walk1 Post/walk2", "Patient Patient Patient Patient"),
        ("Pre/a Post/b", "Patient Patient"),
        ("Visit1/barefoot/t1 Visit1/afo/t1 Visit2/barefoot/t1", "Patient Patient Patient"),
        ("A_pre A_post", "A A"),
        ("A/Pre/w1 A/Post/w1 B/Pre/w1 B/Post/w1", "A A B B"),
        ("Pre/A Post/A Pre/B Post/B", "A A B B"),
        ("Ctl/Pre/A Ctl/Post/A Ctl/Pre/B Ctl/Post/B Op/Pre/C Op/Post/C", "A A B B C C"),
    ],
)
def test_a_visit_is_never_taken_for_a_person(files, people):
    table = labels_by_place([f"{each}.c3d" for each in files.split()], [])
    assert table["subject"].tolist() == people.split()
    assert table["visit"].nunique() == 2


def test_folders_whose_people_were_clear_keep_their_columns():
    table = labels_by_place(["Pre/S01.c3d", "Post/S01.c3d", "Pre/S02.c3d"], [])
    assert table.to_dict("list") == {
        "subject": ["S01", "S01", "S02"],
        "group": ["Pre", "Post", "Pre"],
    }


@needs_shared
def test_each_stride_has_its_toe_off():
    path = SHARED / "validation" / "treadmill.c3d"
    strides = engine.load(path, cycles="Foot Strike", signal="KneeAngles X").labels
    # By the table of events: strike at 0.50 s, off at 1.21 s, strike at 1.63 s.
    assert strides["toe_off"][0] == pytest.approx(100 * 0.71 / 1.13, abs=0.01)
