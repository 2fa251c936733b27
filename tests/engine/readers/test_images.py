import numpy as np
import pandas as pd
import pytest
import scipy.io
from PIL import Image
from scipy.ndimage import gaussian_filter

import engine
from tests.support import refusal

VALUES = (
    128 + 100 * gaussian_filter(np.random.default_rng(0).normal(size=(6, 14, 11)), (0, 2, 2))
).round()
GROUPS = ["control"] * 3 + ["patient"] * 3


def pictures(curves):
    return curves.x.plane.pictures(curves.grid, curves.values)


WRITERS = {
    "csv": lambda path, own: np.savetxt(path, own, delimiter=",", fmt="%g"),
    "txt": lambda path, own: np.savetxt(path, own),
    "xlsx": lambda path, own: pd.DataFrame(own).to_excel(path, header=False, index=False),
    "png": lambda path, own: Image.fromarray(own.astype(np.uint16)).save(path),
    "tif": lambda path, own: Image.fromarray(own.astype(np.float32)).save(path),
    "npy": np.save,
    "mat": lambda path, own: scipy.io.savemat(path, {"map": own}),
}


def folder_of(tmp_path, kind, values=VALUES):
    for number, (own, group) in enumerate(zip(values, GROUPS, strict=True)):
        (tmp_path / group).mkdir(exist_ok=True)
        WRITERS[kind](tmp_path / group / f"P{number}.{kind}", own)
    return tmp_path


@pytest.mark.parametrize("kind", WRITERS)
def test_a_folder_with_a_matrix_in_each_file(tmp_path, kind):
    curves = engine.load(folder_of(tmp_path, kind), images=True)
    assert np.array_equal(pictures(curves), VALUES)
    assert (curves.ids[0], curves.labels["group"].tolist()) == ("P0", GROUPS)


def test_evident_images_are_asked_about(tmp_path):
    assert "--images" in refusal(engine.load, folder_of(tmp_path, "csv"))


def test_stacks_are_read_along_the_right_dimension(tmp_path):
    pd.DataFrame({"image": range(6), "group": GROUPS})[::-1].to_csv(tmp_path / "l.csv", index=False)
    np.save(tmp_path / "first.npy", VALUES)
    np.save(tmp_path / "last.npy", np.moveaxis(VALUES, 0, 2))
    scipy.io.savemat(tmp_path / "s.mat", {"maps": np.moveaxis(VALUES, 0, 2)})
    first, *others = (Image.fromarray(own.astype(np.uint8)) for own in VALUES)
    first.save(tmp_path / "s.tif", save_all=True, append_images=others)
    for name in ("first.npy", "last.npy", "s.mat", "s.tif"):
        curves = engine.load(tmp_path / name, images=True, labels=tmp_path / "l.csv")
        assert np.array_equal(pictures(curves), VALUES)
        assert curves.labels["group"].tolist() == GROUPS
        assert np.array_equal(pictures(engine.load(tmp_path / name, images=True)), VALUES)
    np.save(tmp_path / "noise.npy", np.random.default_rng(1).normal(size=(9, 9, 9)))
    assert "--image-dimension" in refusal(engine.load, tmp_path / "noise.npy")


def test_a_long_table_in_any_order(tmp_path):
    image, y, x = np.indices(VALUES.shape).reshape(3, -1)
    table = pd.DataFrame(
        {
            "id": image // 2,
            "eye": np.where(image % 2, "R", "L"),
            "age": 40 + image // 2,
            "x (mm)": x / 2,
            "y (mm)": y - 3,
            "place": 11 * y + x + 1,
            "height (µm)": VALUES.ravel(),
        }
    )
    table.drop(columns="place").sample(frac=1, random_state=0).to_csv(
        path := tmp_path / "t.csv", index=False
    )
    assert "--images" in refusal(engine.load, path)
    curves = engine.load(path, images=True)
    order = np.lexsort([curves.labels["eye"], curves.labels["age"]])
    assert np.array_equal(pictures(curves)[order], VALUES)
    assert (curves.x.unit, curves.y.unit, curves.x.plane.y[0]) == ("mm", "µm", -3)
    table.to_csv(path, index=False)
    assert "--value-column" in refusal(engine.load, path, images=True)
    assert np.array_equal(
        pictures(engine.load(path, images=True, value_column="height (µm)")), VALUES
    )
    table.drop(columns=["eye", "place"]).to_csv(path, index=False)
    assert "two values at one place" in refusal(engine.load, path, images=True)


def test_outside_and_sizes(tmp_path):
    values = [np.full((4, 6), 5.0)] * 5 + [np.pad(np.full((4, 12), 5.0), ((4, 0), (0, 0)))]
    folder = folder_of(tmp_path, "csv", values)
    assert "--image-size 4x6" in refusal(engine.load, folder, images=True)
    last = pictures(engine.load(folder, image_size="4x6", outside=0))[-1]
    assert np.isnan(last[:2]).all()
    assert last[2:] == pytest.approx(5)


def test_objects_colours_and_vast_arrays_are_refused(tmp_path):
    np.save(tmp_path / "o.npy", np.empty((2, 2, 2), dtype=object))
    assert "never loaded" in refusal(engine.load, tmp_path / "o.npy")
    Image.new("RGB", (4, 4), "red").save(tmp_path / "c.png")
    assert "in colour" in refusal(engine.load, tmp_path / "c.png")
    with (tmp_path / "v.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**4,) * 3}
        )
    assert "limit" in refusal(engine.load, tmp_path / "v.npy")
    assert "limit" in refusal(engine.Curves.from_images, np.broadcast_to(0.0, (2000, 128, 128)))


def test_places_may_be_numbered_in_any_column_and_empty_rows_are_skipped(tmp_path):
    table = pd.DataFrame(
        VALUES[:, :2, :2].reshape(6, 4), columns=[f"Location_{n}" for n in range(1, 5)]
    )
    table.iloc[2] = np.nan
    table.assign(group=GROUPS).to_csv(tmp_path / "t.csv", index=False)
    pd.DataFrame({"X": [1, 0, 1, 0], "Y": [1, 1, 0, 0], "LocID": [4, 3, 2, 1]}).to_csv(
        tmp_path / "p.csv", index=False
    )
    curves = engine.load(tmp_path / "t.csv", places=tmp_path / "p.csv")
    assert np.array_equal(pictures(curves), np.delete(VALUES, 2, axis=0)[:, :2, :2])


def test_a_hint_for_excel_is_no_row_and_a_total_is_no_image(tmp_path):
    (path := tmp_path / "m.csv").write_text("sep=,\n5,7,2\n4,9,1\n")
    assert pictures(engine.load(path, images=True)).tolist() == [[[5, 7, 2], [4, 9, 1]]]
    rows = [f"P{n},{x},{y},{n + x * y}" for n in range(3) for x in range(3) for y in range(3)]
    path.write_text("\n".join(["id,x,y,height", *rows, "Total,3,3,54"]))
    assert '"Total" has only one value' in refusal(engine.load, path, images=True)
