"""Each patient's report of their change, against the normal band if there is one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.change import text
from engine.analyses.change.direction import Directions
from engine.analyses.change.judging import Compared
from engine.analyses.norms import findings, sheets, trials
from engine.analyses.norms.handouts import ChangeFound, Writer, cautions_for, most_urgent
from engine.analyses.norms.judging import Judged
from engine.analyses.norms.layout import Layout
from engine.analyses.norms.patients import Patient, Patients
from engine.analyses.norms.profile import mean_of
from engine.analyses.norms.text import FOR_RESEARCH
from engine.analyses.shared import maps
from engine.common.notices import Notice
from engine.report.figures import Band, Figure, Layer, Panel
from engine.report.result import Handout
from engine.stats.reliable_change import Reference


def of_patients(
    ways: Directions,
    normal: Judged | None,
    reference: Reference,
    layout: Layout,
    coverage: float,
    said: Sequence[Notice],
) -> list[tuple[Figure, Handout]]:
    found, own = ways.found, ways.found.sessions
    if normal:  # whose rows may be means
        own = own.take(np.isin(np.arange(len(own.curves)), trials.first_rows(normal.case)))
    patients = Patients(own.curves.labels, own.names, layout, (own.visit, own.conditions))
    latest = {text.name_of(found, each): each for each in found.latest.tolist()}
    writer, grid = (
        normal and Writer(normal, coverage, said),
        sheets.SheetGrid(found.signals, layout),
    )
    made = []
    for name in most_urgent(list(latest), found.largest[found.latest].tolist()):
        patient, comparison = patients.of(name), latest[name]
        pairs, nouns = found.pairs_of(comparison), found.signals[0].x.nouns
        change = ChangeFound(
            (
                text.answer(ways, comparison, reference, coverage, None),
                *text.places(ways, comparison),
            ),
            bool(found.changed[comparison]),
            [np.asarray((np.abs(each[pairs]) > 1).any(axis=0)) for each in found.sizes],
            _maps(found, comparison) if found.signals[0].x.plane else (),
            text.meaning(reference, coverage, nouns),
        )
        if writer:
            sheet, handout = writer.of(patient, change, is_alone=len(patients.names) == 1)
        else:
            sheet, handout = _without_a_norm(found, comparison, grid, patient, change, said)
        made.append((replace(sheet, caption=" ".join([*change.sentences, FOR_RESEARCH])), handout))
    return made


def _maps(found: Compared, comparison: int) -> list[Panel]:
    """The two visits and the change; of several sides, the one that changed most."""
    [signal], own, pairs = found.signals, found.sessions, found.pairs_of(comparison)
    pair = pairs[np.nan_to_num(np.abs(found.sizes[0][pairs])).max(axis=1).argmax()]
    means, ends = own.means(found.values[0]), (own.pairs.earlier[pair], own.pairs.later[pair])
    images = {", ".join(filter(None, (own.side_of(e), own.visit_of(e)))): means[e] for e in ends}
    change, beyond = {"Change": found.changes[0].values[pair]}, np.abs(found.sizes[0][pair]) > 1
    return [
        *maps.panels(signal.x, signal.grid, images),
        *maps.panels(signal.x, signal.grid, change, centre=0, outlined=beyond),
    ]


def _without_a_norm(
    found: Compared,
    comparison: int,
    grid: sheets.SheetGrid,
    patient: Patient,
    change: ChangeFound,
    said: Sequence[Notice],
) -> tuple[Figure, Handout]:
    own, pairs = found.sessions, found.pairs_of(comparison)
    if change.maps:
        sheet, caption = (
            maps.figures(patient.name, "", change.maps)[0],
            "Outlines enclose what changed.",
        )
    else:
        layers: dict[int, list[Layer]] = {}
        for at in grid.drawn([np.nan_to_num(np.abs(each[pairs])).max() for each in found.sizes]):
            t, values, layers[at] = found.signals[at].grid, found.values[at], []
            for pair in pairs:
                rows = np.flatnonzero(own.session == own.pairs.earlier[pair])
                colour = next(e.colour for e in patient.series if rows[0] in np.concatenate(e.rows))
                start, limit = mean_of(values[rows]), found.limits[at][pair]
                layers[at].append(Band(colour, "", t, start - limit, start + limit, faint=True))
            layers[at] += sheets.means(patient, t, values)
            layers[at] += sheets.changed_bar(t, change.changed[at], layers[at])
        sheet = grid.figure(patient.name, layers)
        caption = (
            "Earlier visits are dashed. The shading is the baseline with its limits of change."
        )
    ids = tuple(own.curves.ids[row] for row in patient.rows)
    noun = findings.noun_of(own.curves, len(found.signals))
    return sheet, Handout(
        patient.name,
        change.has_changed,
        findings.measured(patient, noun, np.ones(len(own.curves), dtype=np.int64)),
        change.sentences,
        cautions_for(said, (*ids, patient.name)),
        caption,
        small_print=change.small_print,
        curves=ids,
    )
