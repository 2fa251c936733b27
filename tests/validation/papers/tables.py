"""The published tables by name. Each takes a multiplier for its runs, and yields its cells."""

from functools import partial

from tests.validation.papers import (
    fan_lin,
    park_classifier,
    park_effect_size,
    park_power,
    wang_akritas,
    zhang,
)

TABLES = {
    "zhang-1": partial(zhang.table, 1),
    "zhang-2": partial(zhang.table, 2),
    "fan-lin-1": fan_lin.table_1,
    **{f"wang-akritas-{n}": partial(wang_akritas.level_table, n) for n in (1, 2, 3)},
    **{f"wang-akritas-{n}": partial(wang_akritas.unstructured_table, n) for n in (5, 6)},
    **{f"park-2.{n}": partial(park_power.power_table, f"2.{n}") for n in range(1, 6)},
    "park-2.9": park_effect_size.table_2_9,
    "park-3.1": partial(park_classifier.classifier_table, "heavy tails"),
    "park-3.2": partial(park_classifier.classifier_table, "Gaussian"),
    "park-3.5": park_classifier.table_3_5,
}
