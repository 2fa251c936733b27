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


def sites(rng, counts=(6, 6), people=(4, 16), sds=(1, 1), visits=1, crossed=False, effect=0.0):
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
    return curves_of(
        values + effect * arm[:, None], subject=person, site=site, arm=arm, visit=visit
    )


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


def categories(rng, sizes=(20, 20), sds=(1, 1), levels=3, visits=1, effect=0.0):
    """The scanner matters a great deal, and the arms were not scanned alike."""
    person, visit = np.divmod(np.arange(sum(sizes) * visits), visits)
    arm = np.repeat(np.arange(len(sizes)), sizes)
    place = np.concatenate([np.arange(size) for size in sizes])
    scanner = np.where(place % 10 < 3, arm, place) % levels
    arm, scanner = arm[person], scanner[person]
    values = _of_people(rng, person, np.array(sds)[arm]) + 2 * noise(rng, levels, len(T))[scanner]
    names = np.array(list("PQRSTU"))[scanner]
    return curves_of(
        values + effect * arm[:, None], subject=person, arm=arm, visit=visit, scanner=names
    )


def blocks(rng, count=6, each=(8, 8), sds=(1, 1), varying=0.0, effect=0.0):
    """Randomised within sites. `varying` is the SD of the sites' own effects of the arm."""
    site, arm = np.repeat(np.arange(count), sum(each)), np.tile(np.repeat([0, 1], each), count)
    own = varying * noise(rng, count, len(T))[site] + effect
    values = _of_people(rng, np.arange(len(arm)), np.array(sds)[arm]) + own * arm[:, None]
    return curves_of(values + noise(rng, count, len(T))[site], arm=arm, site=site)


def nested(rng, sizes=(8, 8, 8, 8, 8), sds=(1, 1), inner=0.0, outer=0.0):
    """Two subtypes of one diagnosis and three of another. Their own effects cancel within it."""
    subtype = np.repeat(np.arange(5), sizes)
    group = (subtype > 1).astype(int)
    means = inner * np.array([1, -1, 1, 0, -1])[subtype] + outer * group
    values = _of_people(rng, np.arange(len(group)), np.array(sds)[group]) + means[:, None]
    return curves_of(values, group=group, subtype=np.array(list("abcde"))[subtype])


def follow_up(rng, sizes=(20, 40), slope=0.5, effect=0.0):
    """Controls come once, and patients up to five times. Everyone's years start at 0."""
    visits = np.concatenate([np.ones(sizes[0], dtype=int), rng.integers(2, 6, sizes[1])])
    person = np.repeat(np.arange(sum(sizes)), visits)
    order = np.arange(len(person)) - np.repeat(np.cumsum(visits) - visits, visits)
    years, arm = order * rng.uniform(0.7, 1.3, sum(sizes))[person], (person >= sizes[0]).astype(int)
    values = _of_people(rng, person) + (slope * years + effect * arm)[:, None]
    return curves_of(values, subject=person, arm=arm, visit=order + 1, years=years)


def trials(rng, column="run"):
    curves = tidy(rng, visits=5)
    return curves.replace(labels=curves.labels.rename(columns={"visit": column}))
