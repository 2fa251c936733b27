"""Every analysis against ordinary mess: how often it is wrong, and whether it then says so."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import engine
from engine.inference.options import CompareOptions
from engine.jobs import single_threaded_blas
from tests.messy import MESSES, SD
from tests.support import codes, compared
from tests.validation.rates import on_all_cores, write_grid

QUICK = {"resamples": 99, "threads": 1}


def warnings_of(report):
    """But for the one that comes only from so few resamples, and would excuse any false alarm."""
    return set(codes(report)) - {"p_near_alpha"}


def _tested(analysis, curves, mess, column="p", **options):
    report = engine.run(analysis, curves, **mess.design | {"group": "group"} | QUICK | options)
    return report, report.tables["tests"][column] <= 0.05


def _one_group(mess):
    return replace(mess, sizes=mess.sizes[:1])


def compare(rng, mess):
    report, found = _tested("compare", mess.make(rng), mess)
    return report, found.iloc[0]


def paired(rng, mess):
    curves = _one_group(mess).make(rng, 2, spread_of="visit")
    report, found = _tested("compare", curves, mess, group="visit")
    return report, found.iloc[0]


def trial(rng, mess):
    report, found = _tested("compare", mess.make(rng, 2), mess, visit="visit", baseline="pre")
    return report, found.iloc[0]


def jointly(rng, mess):
    table = mess.table(rng)
    table["trial"] = table.groupby("subject").cumcount()
    shared = mess.values(rng, table)
    own = (0.5 * (shared + mess.values(rng, table)) for _ in "xyz")
    parts = {name: mess.spoiled(rng, each, table) for name, each in zip("xyz", own, strict=True)}
    report, found = _tested("compare", engine.Curves.from_signals(parts), mess, jointly=True)
    return report, found.iloc[0]


def equivalence(rng, mess):
    """The groups differ by just the margin, over a short stretch."""
    curves = mess.make(rng, shift=2 * SD * (np.arange(len(mess.mean)) // 4 == 5))
    report, _ = _tested("compare", curves, mess, margin=2 * SD)
    return report, report.tables["equivalence"]["equivalent"].any()


def summaries(rng, mess):
    report, found = _tested("summaries", mess.make(rng), mess, "p_adjusted", measure="auto")
    return report, found.any()


def timing(rng, mess):
    report, found = _tested("timing", mess.make(rng), mess)
    return report, found.any()


def components(rng, mess):
    report, found = _tested("components", mess.make(rng), mess, "p_adjusted")
    return report, found.any()


def _large(mess):
    """Without its wild curves, and so large that an estimate is the truth."""
    times = 3000 // sum(mess.sizes)
    sizes = tuple(times * n for n in mess.sizes)
    return replace(mess, sizes=sizes, sites=times * mess.sites, wild=0)


def _size(rng, mess):
    options = {"group": "group", "confidence": 0.95} | mess.design | QUICK
    return engine.run("effect-size", mess.make(rng, shift=SD), **options)


@cache
def _true_size(mess):
    return _size(np.random.default_rng(1), _large(mess)).tables["summary"]["G"].item()


def effect_size(rng, mess):
    report = _size(rng, mess)
    row = report.tables["summary"].iloc[0]
    return report, not row["G_lower"] <= _true_size(mess) <= row["G_upper"]


def _agreement(rng, mess):
    curves = _one_group(mess).make(rng, 2, spread_of="visit")
    return engine.run("agreement", curves, subject="subject", repeat="visit")


@cache
def _true_icc(mess):
    large = _large(_one_group(mess))
    return _agreement(np.random.default_rng(1), large).tables["summary"]["icc"].iloc[0]


def agreement(rng, mess):
    report = _agreement(rng, mess)
    row = report.tables["summary"].iloc[0]
    return report, not row["icc_lower"] <= _true_icc(mess) <= row["icc_upper"]


def norms(rng, mess):
    """The first group is normal, and so are the cases, who have no wild curves."""
    sizes = (mess.sizes[1], 12)
    table = replace(mess, sizes=sizes).table(rng)
    values = mess.values(rng, table, spread_of="visit")
    values[: mess.wild] *= -1
    curves = replace(mess, wild=0).spoiled(rng, values, table)
    report = engine.run("norms", curves, group="group", normal="A", subject="subject")
    return report, report.tables["cases"]["outside"].mean()


def sample_size(rng, mess):
    """Studies of the planned size miss the difference that they were planned for."""
    options = {"group": "group", "difference": SD, "studies": 200, "threads": 1}
    report = engine.run("sample-size", mess.make(rng), **mess.design, **options)
    n = int(report.tables["sample_size"]["n_per_group"].iloc[0])
    people = n * mess.sizes[0] // mess.sites if mess.sites else n  # such a plan counts sites
    planned = replace(mess, sizes=(people, people), sites=mess.sites and n)
    tests = CompareOptions(group="group", resamples=399, **planned.design)
    studies = (compared(planned.make(rng, shift=SD), tests).findings[""] for _ in range(20))
    return report, np.mean([each.rows[0][1].p > 0.05 for each in studies])


def classify(rng, mess):
    report = engine.run("classify", mess.make(rng), group="group", threads=1, **mess.design)
    return report, "not clearly better" not in report.verdict


@dataclass(frozen=True)
class Row:
    judge: object  # makes a study; gives its report, and whether or how often that is wrong
    limit: float = 0.075
    runs: int = 100


ROWS = {
    "Compare": Row(compare),
    "Compare, paired": Row(paired),
    "Compare, a trial": Row(trial),
    "Compare, jointly": Row(jointly),
    "Equivalence": Row(equivalence),
    "Area and peak": Row(summaries),
    "Timing": Row(timing, runs=60),
    "Components": Row(components),
    "Effect size": Row(effect_size, 0.08),
    "Agreement": Row(agreement, 0.08),
    "Norms": Row(norms, 0.08, 40),
    "Sample size": Row(sample_size, 0.25, 10),
    "Classify": Row(classify, runs=20),
}


def outcome(row, mess, run):
    """Wrong; wrong with no warning; warned; refused."""
    try:
        report, wrong = row.judge(np.random.default_rng([33, run]), mess)
    except engine.InputError:
        return 0, 0, 0, 1
    is_warned = bool(warnings_of(report))
    return float(wrong), float(wrong) * (not is_warned), is_warned, 0


def cell(names):
    """Studies are added, up to eight times as many, while the side of the limit is in doubt."""
    row, mess, found = ROWS[names[0]], MESSES[names[1]], []
    with single_threaded_blas():
        for runs in row.runs * np.array([1, 2, 4, 8]):
            found += [outcome(row, mess, run) for run in range(len(found), runs)]
            silent = np.array(found)[:, 1]
            if abs(silent.mean() - row.limit) > 1.3 * silent.std() / np.sqrt(runs):
                break
    shares = np.mean(found, axis=0)
    if shares[3] > 0.5:
        verdict = "refused"
    elif shares[1] > row.limit:
        verdict = "wrong and silent"
    else:
        verdict = "right" if shares[0] <= row.limit else "warned"
    return *names, len(found), *(100 * shares), verdict


def main():
    headings = ["analysis", "mess", "studies", "wrong", "wrong and silent", "warned", "refused"]
    cells = [(row, mess) for row in ROWS for mess in MESSES]
    write_grid("mess", [*headings, "verdict"], on_all_cores(cell, cells))
