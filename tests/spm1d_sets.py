"""Each one-dimensional data set that comes with spm1d, as spm1d and as Curvewise test it."""

import inspect
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import spm1d

import engine
from tests.correlated import as_signals

# Of an analysis of variance: how many of its last factors are within people.
_WITHIN = {
    **dict.fromkeys(("anova1", "anova2", "anova3", "anova2nested", "anova3nested"), 0),
    **dict.fromkeys(("anova1rm", "anova2onerm", "anova3onerm"), 1),
    **dict.fromkeys(("anova2rm", "anova3tworm"), 2),
    "anova3rm": 3,
}
_FUNCTIONS = {"t1": "ttest", "t2": "ttest2", "tpaired": "ttest_paired"}


@dataclass(frozen=True)
class DataSet:
    kind: str
    name: str
    data: tuple

    def __str__(self):
        return f"{self.kind} {self.name}"

    @property
    def has_t(self):
        return self.kind in (*_FUNCTIONS, "regress")

    @property
    def variants(self):
        unequal = [{"equal_var": False}] * (self.kind == "t2")
        return [{}, *unequal, *[{"tail": "greater"}] * self.has_t]

    def theirs(self, tail="both", equal_var=True):
        """By effect, named as in `ours`."""
        function = getattr(spm1d.stats, _FUNCTIONS.get(self.kind, self.kind))
        given = {"equal_var": equal_var} if self.kind in ("t2", "anova1") else {}
        asked = {"two_tailed": tail == "both"} if self.has_t else {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = function(*self.data, **given).inference(0.05, **asked)
        if not isinstance(found, list):
            return {"x" if self.kind in ("regress", "cca") else "A": found}
        return {":".join(each.effect.split()[-1]): each for each in found}

    @property
    def is_approximate(self):
        """spm1d then warns of its residuals, and its FWHM depends on how people are numbered."""
        return bool(_WITHIN.get(self.kind))

    def compared(self, tail="both", equal_var=True):
        """By effect, the largest gap in the threshold (relative), the clusters' ends and p."""
        theirs = self.theirs(tail, equal_var)
        given = {"fwhm": next(iter(theirs.values())).fwhm}
        options = {"tail": tail, "unequal_variances": not equal_var}
        gaps = _gaps(self.ours(**options, **given if self.is_approximate else {}), theirs)
        # spm1d tests a factor against the one nested in it, as Curvewise does against people.
        for outer in ("AB", "A")[3 - int(self.kind[5]) :] if "nested" in self.kind else ():
            unit = chr(ord(outer[-1]) + 1)
            report = self.ours(
                **given,
                group=list(outer),
                subject=unit,
                average_over=list("BC"[len(outer) : int(self.kind[5]) - 1]),
            )
            gaps[outer[-1]] = _gaps(report, theirs)[outer[-1]]
        return gaps

    def ours(self, **options):
        values, labels, design = self._stated()
        table, grid = pd.DataFrame(labels), np.arange(values.shape[1])
        if values.ndim == 3:
            curves, design = (
                as_signals(values.transpose(2, 0, 1), table),
                design | {"jointly": True},
            )
        else:
            curves = engine.Curves.from_matrix(grid, values, table)
        return engine.run("compare", curves, pairs="none", **{"method": "rft"} | design | options)

    def _stated(self):
        first, *others = self.data
        if self.kind == "t1":
            return first, {"A": ["all"] * len(first)}, {"reference": "0"}
        if self.kind in ("regress", "cca"):
            return first, {"x": others[0]}, {"covariate": "x"}
        if self.kind in ("t2", "tpaired", "hotellings2", "hotellings_paired"):
            labels = {"A": ["a"] * len(first) + ["b"] * len(others[0])}
            if "paired" in self.kind:
                labels["subject"] = [f"P{n}" for n in range(len(first))] * 2
            design = {"group": "A", "subject": "subject" if "subject" in labels else "none"}
            return np.concatenate(self.data), labels, design
        people = others.pop() if _WITHIN.get(self.kind) else None
        labels = {
            n: [f"{n}{level}" for level in own] for n, own in zip("ABC", others, strict=False)
        }
        design = {"group": list(labels), "subject": "none"}
        if people is not None:
            between = others[: len(others) - _WITHIN[self.kind]]
            labels["subject"] = [f"P{each}" for each in zip(people, *between, strict=True)]
            design["subject"] = "subject"
        return first, labels, design


def data_sets():
    for family in (spm1d.data.uv1d, spm1d.data.mv1d):
        for kind, module in inspect.getmembers(family, inspect.ismodule):
            for name, made in inspect.getmembers(module, inspect.isclass):
                is_refused = kind == "anova2" and not name.startswith("SPM1D")  # as unbalanced
                if kind != "normality" and not name.startswith("_") and not is_refused:
                    yield DataSet(kind, name, made().get_data())


def _gaps(report, theirs):
    is_joint, gaps = "joint" in report.tables, {}
    points, clusters = (
        report.tables["joint" if is_joint else "pointwise"],
        report.tables["clusters"],
    )
    for effect, own in points.groupby("effect"):
        other = theirs.get(effect) or theirs["A"]
        threshold = own["t_critical" if other.STAT == "T" else "critical"].iloc[0]
        ours = clusters[clusters["effect"] == effect][["start", "end", "p"]].to_numpy(dtype=float)
        expected = np.array(sorted((*each.endpoints, each.P) for each in other.clusters))
        gap = np.full(3, np.inf if len(ours) != len(expected) else 0.0)
        if len(ours) == len(expected) > 0:
            gap = np.abs(ours - expected).max(axis=0)
        gaps[effect] = abs(threshold / other.zstar - 1), max(gap[:2]), gap[2]
    return gaps
