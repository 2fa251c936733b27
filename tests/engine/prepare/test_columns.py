"""New columns, corrections and names, against pandas."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.prepare import apply_steps
from engine.prepare.corrections import AddLabels
from engine.prepare.formulas import FormulaError
from engine.study.found_labels import files_of_steps, labels_step
from tests.prepared_studies import T, as_frame, prepare, two_sided, written
from tests.support import EXAMPLES, codes, refusal


@pytest.fixture
def curves():
    return two_sided(np.random.default_rng(0))


def computed(curves, formula):
    return prepare(curves, compute=f"new={formula}").labels["new"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("mass/height^2", lambda t: t.mass / t.height**2),
        ("MASS ÷ [height]²", lambda t: t.mass / t.height**2),
        ("-height^2 + 2^-1 + 2^3^2", lambda t: -(t.height**2) + 512.5),
        ("mass - 2 - 3 / 4 / 5", lambda t: t.mass - 2.15),
        ("ln(mass) * log10(100) + sqrt(abs(-score))", lambda t: 2 * np.log(t.mass) + t.score**0.5),
        ("mean(mass, score) + max(score, 30)", lambda t: (t.mass + t.score) / 2 + t.score.clip(30)),
        ("round(2.5) + round(-0.125, 2) + 0 * mass", lambda t: 2.87 + 0 * t.mass),
        ('if(side = "L" and not mass < 70, 1, 0)', lambda t: (t.side == "L") & (t.mass >= 70)),
        ("(0.1 + 0.2 = 0.3) + 0 * mass", lambda t: 1 + 0 * t.mass),
    ],
)
def test_a_formula_gives_what_pandas_gives(curves, formula, expected):
    assert computed(curves, formula).to_numpy() == pytest.approx(
        expected(curves.labels).astype(float)
    )


def test_random_arithmetic_has_pythons_precedence(curves):
    rng = np.random.default_rng(1)

    def made(depth):
        """The formula, and its value by Python's own rules for a chain of signs."""
        terms = [
            made(depth - 1) if depth and rng.random() < 0.4 else (str(n), float(n))
            for n in rng.integers(1, 9, rng.integers(1, 5))
        ]
        text, sums = terms[0][0], [terms[0][1]]
        for (word, value), sign in zip(terms[1:], rng.choice([*"+-*"], 4), strict=False):
            text += f" {sign} {word}"
            if sign == "*":
                sums[-1] *= value
            else:
                sums.append(value if sign == "+" else -value)
        return f"({text})", sum(sums)

    for text, value in (made(3) for _ in range(40)):
        assert computed(curves, text)[0] == value


def test_any_text_gives_a_column_or_a_clear_error(curves):
    rng, pieces = (
        np.random.default_rng(2),
        [*"+-*/^(),=<>[]\"' .1e²", "mass", "side", "if", "at", "not "],
    )
    outcomes = set()
    for _ in range(400):
        try:
            outcomes.add(len(computed(curves, "".join(rng.choice(pieces, rng.integers(1, 8))))))
        except engine.InputError:
            outcomes.add("refused")
    assert outcomes == {len(curves), "refused"}


@pytest.mark.parametrize(
    ("formula", "place", "words"),
    [
        ("mass/heigt^2", "mass/►heigt", 'Did you mean "height"?'),
        ("mass/(height^2", "mass/►(height", "never closed"),
        ("mass * 1,5", "1►,5", "decimals with a point"),
        ("2 mass", "2 ►mass", "a sign such as *"),
        ("mass +", "mass +►", "missing"),
        ("log(mass)", "►log", "ln or log10"),
        ("side * 2", "►side", "holds text"),
        ('if(side = "l", 1, 0)', '►"l"', 'no curve has "l"'),
        ("1 < mass < 2", "mass ►< 2", '"and"'),
        ('__import__("os").getcwd()', "►.getcwd", "no meaning"),
        ("(" * 40 + "1" + ")" * 40, "(►(", "too many"),
    ],
)
def test_a_bad_formula_is_pointed_at(curves, formula, place, words):
    said = refusal(computed, curves, formula)
    assert place in said
    assert words in said


def test_an_error_gives_the_place_to_select():
    with pytest.raises(FormulaError) as error:
        engine.prepare.STEPS["compute"]("bmi", "mass / / height")
    assert (error.value.start, error.value.end) == (7, 8)


def test_a_change_in_a_score_is_from_the_same_persons_baseline(curves):
    table = curves.labels
    start = table[table.visit == "M0"].groupby("id").score.first()
    change = computed(curves, 'score - at(score, visit = "M0")')
    assert change.tolist() == (table.score - table.id.map(start)).tolist()
    assert "different values" in refusal(computed, curves, 'at(trial, visit = "M0")')


def test_ids_that_restart_in_each_group_are_kept_apart(curves):
    table = curves.labels
    expected = computed(curves, 'at(score, visit = "M0")')
    table["id"] = [f"P{(int(each[1:]) - 1) % 4}" for each in table.id]
    restarting = engine.Curves.from_matrix(T, curves.values, table)
    assert computed(restarting, 'at(score, visit = "M0")').tolist() == expected.tolist()


def test_what_is_missing_stays_so_and_a_division_by_zero_is_said(curves):
    curves = prepare(curves, set_labels="mass=P1 #1=,P1 #2=0")
    made = prepare(curves, compute=["x=1/mass", 'size=if(mass > 70, "big", "small")'])
    assert made.labels["x"].isna().tolist()[:3] == [True, True, False]
    assert made.labels["size"].isna().tolist()[:2] == [True, False]
    [said] = made.origin.notices
    assert said.arguments["ids"] == ("P1, visit M0, side L, trial 2",)


def test_bands_are_pandas_cut_and_keep_their_order(curves):
    cut = curves.labels.mass[0]
    made = prepare(curves, band=f"mass=80,{cut},55").labels["mass_band"]
    expected = pd.cut(curves.labels.mass, [0, 55, cut, 80, 999], right=False)
    assert made.cat.codes.tolist() == expected.cat.codes.tolist()
    assert made.cat.categories[[0, -1]].tolist() == ["under 55", "80 and over"]


def test_effect_size_takes_band_for_its_option_and_for_the_step(cli, curves, tmp_path):
    path = written(
        as_frame(prepare(curves, keep=["visit=M0", "side=L", "trial=1"])), tmp_path / "a.csv"
    )
    flags = "--band", "height=1.7", "--band", "percentile", "--group", "height_band"
    status, out, _ = cli("effect-size", path, *flags, "--resamples", 199)
    assert status == 0
    assert "under 1.7" in out


def test_the_affected_side_is_found_whatever_its_spelling(curves):
    table = prepare(curves, affected_side="side=bad_side").labels
    assert (
        (table.affected == "affected") == (table.side == table.bad_side.str[0].str.upper())
    ).all()
    table = prepare(curves, rename="bad_side=Left=both", affected_side="side=bad_side").labels
    assert set(table.affected[table.bad_side == "both"]) == {"affected"}
    assert '"1"' in refusal(
        prepare, curves, rename="bad_side=Left=1", affected_side="side=bad_side"
    )


def test_curves_are_named_by_their_labels_among_any_others(curves):
    name = "P1, visit M0, side R, trial 2"
    assert (curves.ids[3], curves.names[3]) == ("P1 #4", name)
    assert prepare(curves, keep=["side=R", "trial=2"]).names[0] == name
    for called in ("P1 #4", name):
        left = prepare(curves, exclude=f"{called}=slipped")
        assert set(curves.ids) - set(left.ids) == {"P1 #4"}
        assert left.origin.steps == (f"Curve {name} was excluded (slipped).",)
    report = engine.run("describe", curves)
    assert report.tables["curves"]["id"][3] == "P1 #4"
    assert next(t for t in report.listed_tables if t.name == "curves").cell(3, "id") == name


def test_a_correction_changes_one_cell_and_is_in_the_methods(curves):
    made = prepare(curves, set_labels="group=P1 #1=treated", set_value="P1 #2=5=99")
    assert (made.labels != curves.labels).to_numpy().sum() == 1
    assert np.argwhere(made.values != curves.values).tolist() == [[1, 1]]
    assert "from control to treated" in made.origin.steps[0]
    assert made.origin.steps[1].endswith("to 99.")
    assert '"heavy" is not one' in refusal(prepare, curves, set_labels="mass=P1 #1=heavy")
    assert "no point at" in refusal(prepare, curves, set_value="P1 #2=6=99")
    assert 'no curve "P99"' in refusal(prepare, curves, set_labels="mass=P99=1")


def test_a_step_may_name_a_curve_that_an_earlier_one_removed(curves):
    made = prepare(curves, drop="id=P1", set_labels="mass=P1 #1=1,P2 #1=2", exclude_curves="P1 #2")
    assert made.labels.mass[0] == 2


def test_groups_that_were_formed_from_curves_cannot_be_tested_on_them(curves):
    one = prepare(curves, keep=["visit=M0", "side=L", "trial=1"], compute_signal="other=Value^2")
    rows = [[name, "kind", "AB"[at % 2], "subgroups", "Value"] for at, name in enumerate(one.ids)]
    one = apply_steps(one, [AddLabels.of(rows)], engine.Job())
    options = {"resamples": 99, "signal": "Value"}
    assert "formed from" in refusal(engine.run, "compare", one, group="kind", **options)
    renamed = prepare(one, compute='is_a=kind = "A"')
    assert "formed from" in refusal(engine.run, "compare", renamed, group="is_a", **options)
    assert engine.run("compare", one, group="kind", signal="other", resamples=99).verdict
    assert codes(engine.run("describe", one, group="kind")) == []


def test_a_distance_from_normal_is_doubted_as_a_score_of_its_own_curves(tmp_path):
    hips = engine.load(EXAMPLES / "hip_oa.csv")
    hips = prepare(hips, keep=["visit=M0", "limb=index"], compute="half=age/2")
    step = labels_step(engine.run("norms", hips, group="group", normal="healthy"))
    hips = prepare(apply_steps(hips, [step], engine.Job()), compute="twice=2*rms", band="rms=10")
    for score, is_circular in (("rms", True), ("twice", True), ("half", False)):
        report = engine.run("correlate", hips, score=score, resamples=99)
        assert ("computed_from_these_curves" in codes(report)) == is_circular
    assert "formed from" in refusal(engine.run, "compare", hips, group=hips.labels.columns[-1])
    assert dict(report.provenance())["Added columns"].startswith("norms_columns.csv")
    (path := tmp_path / step.file).write_bytes(files_of_steps([step])[step.file])
    assert AddLabels.from_text(str(path)) == step
    assert files_of_steps([AddLabels("../up.csv"), AddLabels("run.bat")]) == {}
