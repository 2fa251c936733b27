"""Simulated studies as they are really run. None has a true effect unless it is given one."""

import numpy as np
import pandas as pd

import engine
from tests.support import noise

T = np.linspace(0, 100, 21)
EARLY_AND_LATE = ([0.5, 1, 2, 4, 8, 12, 24], [0.25, 0.75, 1.5, 3, 6, 10, 16, 24])
USUAL_DRAWS = [0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 24]


def curves_of(values, **labels):
    return engine.Curves.from_matrix(T, values, pd.DataFrame(labels))


def _of_people(rng, person, sd=1.0):
    """Two thirds of the variance is between people."""
    own = noise(rng, person.max() + 1, len(T))[person] + 0.7 * noise(rng, len(person), len(T), 0.2)
    return own * np.reshape(sd, (-1, 1))


def missed_visits(rng, sizes=(20, 20), missed=(0.35, 0.05), sds=(1, 1), visits=4, change=0.0):
    person, visit = np.divmod(np.arange(sum(sizes) * visits), visits)
    arm = np.repeat(np.arange(len(sizes)), sizes)[person]
    values = _of_people(rng, person, np.array(sds)[arm]) + change * visit[:, None]
    there = rng.random(len(person)) >= np.array(missed)[arm]
    for cell in np.unique(arm * visits + visit):  # a cell keeps three people
        there[rng.permutation(np.flatnonzero(arm * visits + visit == cell))[:3]] |= (
            there[arm * visits + visit == cell].sum() < 3
        )
    return curves_of(values[there], subject=person[there], arm=arm[there], visit=visit[there])


def both_legs(rng, kinds=(8, 22, 20), sd=1.0, effect=0.0):
    """People with two, one and no affected knees. `sd` is that of the affected ones."""
    affected = np.concatenate(
        [np.tile(k, n) for k, n in zip(([1, 1], [1, 0], [0, 0]), kinds, strict=True)]
    )
    person = np.arange(len(affected)) // 2
    values = _of_people(rng, person, np.where(affected, sd, 1)) + effect * affected[:, None]
    return curves_of(values, subject=person, knee=np.where(affected, "OA", "healthy"))


def controls_once(rng, controls=15, patients=15, sd=1.0):
    person = np.concatenate([np.arange(controls), controls + np.arange(2 * patients) // 2])
    is_patient = person >= controls
    after = is_patient & (np.diff(person, prepend=-1) == 0)
    values = _of_people(rng, person, np.where(is_patient, 1, sd))
    return curves_of(
        values,
        subject=person,
        group=np.where(is_patient, "patient", "control"),
        visit=np.where(after, "M6", "M0"),
    )


def sites(rng, counts=(6, 6), people=(4, 16), sds=(1, 1), visits=1, crossed=False):
    site = np.repeat(np.arange(sum(counts)), rng.integers(*people, sum(counts), endpoint=True))
    arm = (
        rng.integers(0, 2, len(site))
        if crossed
        else np.repeat(np.arange(len(counts)), counts)[site]
    )
    person, visit = np.divmod(np.arange(len(site) * visits), visits)
    site, arm = site[person], arm[person]
    levels = noise(rng, sum(counts) * visits, len(T))[site * visits + visit]
    values = (0.7 * levels + _of_people(rng, person)) * np.array(sds)[arm, None]
    return curves_of(values, subject=person, site=site, arm=arm, visit=visit)


def changing_covariate(rng, people=20, trials=6, within=0.0, between=0.0, slopes=0.5):
    """People's own slopes scatter about `within`."""
    person = np.repeat(np.arange(people), trials)
    usual, change = rng.standard_normal(people)[person], rng.standard_normal(len(person))
    change -= np.bincount(person, change)[person] / trials
    own = within + slopes * rng.standard_normal(people)[person]
    values = _of_people(rng, person) + (between * usual + own * change)[:, None]
    return curves_of(
        values, subject=person, x=usual + change, visit=np.tile(np.arange(trials), people)
    )


def drug_levels(rng, schedules, n=15, jitter=0.0, ratio=1.0, scatter=0.15):
    """One true curve, which peaks at about 1.2 hours. `ratio` multiplies it in the last group."""
    ids, times, values, groups = [], [], [], []
    for index, schedule in enumerate(schedules):
        for _ in range(n):
            t = np.sort(np.abs(schedule + jitter * rng.standard_normal(len(schedule)))).round(3)
            t = np.unique(t)
            level = np.exp(scatter * rng.standard_normal()) * (ratio if index else 1)
            curve = 12 * (np.exp(-0.2 * t) - np.exp(-2 * t)) * level
            ids.append(np.full(len(t), len(groups)))
            groups.append("AB"[index])
            times.append(t)
            values.append(curve + 0.3 * rng.standard_normal(len(t)))
    measured = (np.concatenate(each) for each in (ids, times, values))
    return engine.Curves.from_measurements(*measured, pd.DataFrame({"group": groups}))


def late_draws(rng, minutes=7, **others):
    return drug_levels(rng, [USUAL_DRAWS, np.add(USUAL_DRAWS, minutes / 60)], **others)


def tidy(rng, sizes=(12, 12), visits=1):
    person, visit = np.divmod(np.arange(sum(sizes) * visits), visits)
    arm = np.repeat(np.arange(len(sizes)), sizes)[person]
    values = _of_people(rng, person) + 0.6 * arm[:, None] + 10
    age = rng.integers(40, 80, sum(sizes))[person]
    sex = rng.choice(["F", "M"], sum(sizes))[person]
    return curves_of(values, subject=person, arm=arm, visit=visit, age=age, sex=sex)
