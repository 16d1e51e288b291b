"""A learner's answers, and any ratings and choices, as observed variables of a PyMC model."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_hedge.engine.learner import Learner, inputs_of, report_inputs, with_fixed
from bayes_hedge.engine.replay import family_names
from bayes_hedge.engine.symbolic.scan import PYTENSOR, scan_results
from bayes_hedge.engine.symbolic.swapping import make_swappable
from bayes_hedge.engine.symbolic.totals import CompiledTotal
from bayes_hedge.families.reports import Report
from bayes_hedge.specification.model import BoundModel
from bayes_hedge.support.arrays import Array, Tensor
from bayes_hedge.support.compatibility import importing_arviz
from bayes_hedge.trials.inputs import Input
from bayes_hedge.trials.table import Trials

with importing_arviz():
    import pymc as pm
    import pytensor.tensor as pt
    from pytensor.graph.replace import graph_replace


@dataclass(frozen=True, eq=False)
class Observations:
    trials: Trials
    model: BoundModel
    counted: Array  # per row
    by_trial: tuple[str, ...] = ()  # the parameters with a value for each row, and not for each unit

    @cached_property
    def learner(self) -> Learner:
        """To the drivers, a parameter that varies by trial is an input, which counts the rows from 1."""
        if not self.by_trial:
            return self.model.learner
        learner, rows = copy.copy(self.model.learner), np.arange(1.0, len(self.trials) + 1).tobytes()
        learner.input_columns = (*inputs_of(learner), *(Input(name, given=rows) for name in self.by_trial))
        learner.ignores_agreement = False  # a skipped trial would have no value of its own
        return learner

    def add(self, values: Mapping[str, Tensor]) -> None:
        """To the model in context, which has the dimension `row`."""
        built, model, sequences = pm.modelcontext(None), self.model, self.trials.sequences
        rows, every = (
            np.flatnonzero(self.counted),
            with_fixed(model.learner, values, pt.zeros(sequences.n_units)),
        )

        def on(rows: Array, names: Sequence[str]) -> dict[str, Tensor]:
            return {n: every[n][rows if n in self.by_trial else sequences.unit[rows]] for n in names}

        def at(rows: Array) -> tuple[dict[str, Tensor], Tensor]:
            return on(rows, list(every)), pt.stack(shares)[:, rows]

        def make_quick(report: Report | None) -> None:
            variable, ordered = built.observed_RVs[-1], [values[p.name] for p in model.parameters]
            make_swappable(variable, built.rvs_to_values[variable].data, Observed(self, report), ordered)

        p: dict[str, Tensor] = {} if model.lapse is None else {"lapse": float(model.lapse)}
        p |= on(rows, [name for name in family_names(model.learner) if name not in p])
        own = {name: value for name, value in values.items() if name != "lapse"}
        found, shares = scan_results(self.learner, sequences, own)
        prediction = tuple(part[rows] for part in found) if isinstance(found, tuple) else found[rows]
        model.family.observe(pm, PYTENSOR, p, prediction, sequences.response[rows])
        make_quick(None)
        for report in model.learner.trust_reports:
            report.observe(pm, PYTENSOR, at, self.trials)
            make_quick(report)


@dataclass(frozen=True, eq=False)
class Observed:
    """One of the variables, as `swapping.py` asks for it. Values come in the order of the parameters."""

    observations: Observations
    report: Report | None  # None for the answers

    @cached_property
    def total(self) -> CompiledTotal:
        """The loop scores all the variables at once, so it is shown nothing of the others."""
        whole = self.observations
        learner, sequences = whole.learner, whole.trials.sequences
        kept = self.report.inputs(learner.sources) if self.report else []
        silenced = [item for item in report_inputs(learner) if item not in kept]

        def columns(item: Input) -> Array:
            return sequences.columns(item) * (item not in silenced)

        counted, names = whole.counted & (self.report is None), tuple(p.name for p in whole.model.parameters)
        return CompiledTotal(learner, replace(sequences, columns=columns), counted, whole.model.lapse, names)

    def is_possible(self, values: Sequence[Tensor]) -> Tensor:
        inside = pt.as_tensor(np.True_)
        for parameter, value in zip(self.observations.model.parameters, values, strict=True):
            least, most = parameter.domain
            inside &= pt.all((value >= least) & (value <= most))
        return inside

    @property
    def obstacle(self) -> str:
        return self.total.obstacle

    def scanned(self, values: Sequence[Tensor]) -> Tensor:
        whole, blanks = self.observations, [value.type() for value in values]
        with pm.Model(coords={"row": np.flatnonzero(whole.counted)}, model=None) as apart:
            whole.add(dict(zip(self.total.names, blanks, strict=True)))
        variable = apart.observed_RVs[(None, *whole.learner.trust_reports).index(self.report)]
        total = pm.logp(variable, apart.rvs_to_values[variable]).sum()
        length = apart.dim_lengths["row"]  # a shared variable, which no rewrite may bring into a graph
        given = {**dict(zip(blanks, values, strict=True)), length: pt.as_tensor(length.get_value())}
        return graph_replace(total, given, strict=False)

    def compiled(self, values: Sequence[Tensor]) -> list[Tensor]:
        return self.total(values)
