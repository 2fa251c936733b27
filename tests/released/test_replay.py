"""The first promise: a command that ran still runs, and gives the same tables."""

import json

import pytest

from tests.released import replay
from tests.support import ROOT

NUMBERS = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted((replay.HERE / "numbers").glob("*.json"))
}

# What was corrected, as docs/upgrading.md names it, and a part of each command that shows it.
SINCE_SECOND = {
    "Curves with several humps": ["summaries gait_amputees.csv"],
    "Limits of agreement": ["agreement two_devices_hip.csv"],
}
SINCE_FIRST = SINCE_SECOND | {
    "The order of levels": [
        "describe grf_speed_trials.csv",
        "grf_speed_trials.csv --group speed --subject subject --resamples",
    ],
    "The rank test's effect size": ["--test rank"],
    "Tiny groups": ["canadian_temperature.csv", "five_people_three_speeds.csv"],
    "Curves with their own times": ["pbc_bilirubin_long.csv --log"],
    "The person": ["compare hip_oa.csv --resamples"],
    "People who lack a visit": [
        "group=hip_oa --group visit --subject",
        "compare missed_visits.csv",
        "both_legs.csv",
    ],
    "Covariates that change": ["mass_at_each_visit.csv", "slope_within_people.csv"],
    "A repeated flag": [
        "--signal knee_flexion --group group",
        "effect-size gait_amputees.csv",
    ],
    "Sample size": ["sample-size"],
    "A classifier's limits": ["classify"],
}
CORRECTED = {"0.1.0": SINCE_FIRST, "0.2.0": SINCE_SECOND}
# "Limits of a large difference": in these commands nothing else may change.
WIDER = ("compare canadian_precipitation.csv --group region", "compare grf_speed_trials.csv")
LIMITS = {f"{table}.{end}" for table in ("pairs", "differences") for end in ("lower", "upper")}


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value


# These releases gave an interaction no size. It now has rows at the end of some tables, and in
# others it fills cells that held nothing, or a dash.
WITHOUT_SIZES = ("0.1.0", "0.2.0")
APPENDED = ("pairs", "differences", "peaks")
FILLED = {
    "regions": dict.fromkeys(
        ["higher", "lower", "difference", "mean_difference", "ratio", "mean_ratio"]
    ),
    "signals": dict.fromkeys(
        ["first", "second", "difference", "lower", "upper", "ratio", "ratio_lower", "ratio_upper"]
    )
    | {"pair": "–", "in_words": "–"},
}


def is_of_interaction(row):
    return ":" in row.get("effect", "")


def without_sizes(name, rows):
    """What is emptied here must have been empty then, or the comparison still fails."""
    rows = list(rows)
    while name in APPENDED and rows and is_of_interaction(rows[-1]):
        rows.pop()
    blanks = FILLED.get(name, {})
    return [
        {column: blanks.get(column, cell) for column, cell in row.items()}
        if is_of_interaction(row)
        else row
        for row in rows
    ]


def differences(command, version, tables):
    for name, then in NUMBERS[version][command].items():
        rows = tables[name][: then["rows"]] if name == "design" else tables[name]
        if version in WITHOUT_SIZES:
            rows = without_sizes(name, rows)
        now = replay.numbers(rows)
        kept = [column for column in now["columns"] if column in then["columns"]]
        if now["rows"] != then["rows"] or kept != list(then["columns"]):
            yield name
        else:
            yield from (
                f"{name}.{column}"
                for column, values in then["columns"].items()
                if now["columns"][column] != list(map(close_to, values))
            )


@pytest.mark.parametrize("command", replay.commands())
def test_a_command_gives_each_releases_tables(command):
    tables = replay.printed_json(command)["tables"]
    ran = [version for version, numbers in NUMBERS.items() if command in numbers]
    assert ran
    for version in ran:
        changed = list(differences(command, version, tables))
        if command.startswith(WIDER):
            changed = [each for each in changed if each not in LIMITS]
        is_corrected = any(
            part in command for parts in CORRECTED.get(version, {}).values() for part in parts
        )
        assert bool(changed) == is_corrected, (version, changed)


def test_each_correction_is_listed_under_upgrading():
    upgrading = (ROOT / "docs" / "upgrading.md").read_text(encoding="utf-8")
    assert [
        words for words in (*SINCE_FIRST, "Limits of a large") if f"**{words}" not in upgrading
    ] == []
