"""The standard and the delusional hedge (Algorithm 1 of the paper), with three optional extensions."""

from collections.abc import Sequence
from typing import Self

from bayes_hedge.engine.learner import Learner, Operations, State, Trial, Values
from bayes_hedge.errors import InputError, unknown
from bayes_hedge.parameters.names import variable_name
from bayes_hedge.parameters.parameter import Parameter
from bayes_hedge.support.arrays import Tensor
from bayes_hedge.support.plain_data import PlainData

ETA = Parameter("eta", "log", "Normal(-1, 1.25)", typical=0.4)
ALPHA = Parameter("alpha", "log", "Normal(-0.5, 1.25)", typical=0.5)
SHARPNESS = Parameter("sharpness", "log", "LogNormal(0, 1)", pooled=False, bounds=(0.01, 20), typical=2.0)
FORGETTING = Parameter("forgetting", "logit", "Beta(1, 4)", pooled=False, typical=0.1)


def bias_name(source: str) -> str:
    return f"bias_{source}"


class Hedge(Learner):
    """Trust falls exponentially with a source's loss so far.

    The delusional hedge also charges a loss without a label: α times the share of trust against the
    source. Sharpness 1, forgetting 0 and bias 0 give the paper's model.
    """

    def __init__(
        self, delusional: bool, sharpness: bool = False, forgetting: bool = False, bias: Sequence[str] = ()
    ) -> None:
        self.name = "delusional" if delusional else "standard"
        self.delusional, self.sharpness, self.forgetting = delusional, sharpness, forgetting
        self.bias = tuple(dict.fromkeys(bias))
        self.ignores_agreement = not forgetting
        self._fixed = {} if delusional else {"alpha": 0.0}
        self.parameters = (
            ETA,
            *[ALPHA] * delusional,
            *[SHARPNESS] * sharpness,
            *[FORGETTING] * forgetting,
            *[
                Parameter(bias_name(name), "identity", "Normal(0, 2)", False, typical=1.0)
                for name in self.bias
            ],
        )

    def for_sources(self, sources: tuple[str, ...]) -> Self:
        for name in self.bias:
            if name not in sources:
                raise unknown("source", name, sources, "the bias option")
        if len(set(map(variable_name, self.bias))) < len(self.bias):
            raise InputError("Two sources with a bias differ only in '/' and '%2F'. Rename one.")
        if len(self.bias) == len(sources):
            raise InputError("A bias is relative to the other sources: leave at least one without.")
        return super().for_sources(sources)

    def log_trust(self, xp: Operations, p: Values, state: State) -> Tensor:
        (loss,) = state
        log_trust = -p["eta"] * loss
        if self.bias:
            log_trust += xp.stack([p.get(bias_name(name), 0 * p["eta"]) for name in self.sources])
        return log_trust

    def respond(self, xp: Operations, p: Values, log_odds: Tensor) -> Tensor:
        # q^s / (q^s + (1 − q)^s) multiplies the log-odds by s.
        return p["sharpness"] * log_odds if self.sharpness else log_odds

    def update(self, xp: Operations, p: Values, state: State, trial: Trial) -> State:
        (loss,) = state
        believed = trial.label
        if self.delusional:
            expected_label = xp.tanh(trial.log_odds / 2)  # 2q − 1
            believed = believed + (1 - abs(trial.label)) * p["alpha"] * expected_label
        if self.forgetting:
            loss = (1 - p["forgetting"]) * loss
        # The losses are (1 − b y) / 2 and α (1 − b (2q − 1)) / 2. Their constant parts are the same for
        # every source and cannot change trust; leaving them out keeps small differences exact.
        return (loss - trial.opinions * (believed / 2),)

    def _simpler(self) -> list[tuple[Learner, dict[str, float]]]:
        neutral = {
            "delusional": {"alpha": 0.0},
            "sharpness": {"sharpness": 1.0},
            "forgetting": {"forgetting": 0.0},
            "bias": dict.fromkeys(
                map(bias_name, self.bias), 0.0
            ),  # all at once, or each would double the work
        }
        features: PlainData = {name: getattr(self, name) for name in neutral}
        return [
            (Hedge(**{**features, name: () if name == "bias" else False}).for_sources(self.sources), values)
            for name, values in neutral.items()
            if features[name]
        ]
