"""The grounds on which the verdict can be given, each with its answer and its reason in words."""

from enum import Enum

from bayes_hedge.analysis.labels import NO, NOT_TESTABLE, UNDECIDED, YES

WORTH_HAVING = 0.03  # the smallest effect that is, as a share of the answers to disputes


class Ground(Enum):
    """Where the reason is empty, it depends on the data, and the verdict writes it."""

    LOTTERY = YES, ""
    CONFIRMED = (
        YES,
        "Models that go on learning without feedback predict people better than models that do not, even "
        "after allowing for habits such as a fixed liking for one source. A separate check, which uses no "
        "model, agrees.",
    )
    UNCHECKED = (
        YES,
        "Models that go on learning without feedback predict people clearly better than models that do not, "
        "even after allowing for habits such as a fixed liking for one source. But everybody got the same "
        "trials, so no separate check can rule out a habit that the models lack.",
    )
    TOO_SMALL = (
        NO,
        f"Any such learning changes fewer than {100 * WORTH_HAVING:.0f} in 100 answers on trials where the "
        "sources disagree, under every model that fits.",
    )
    SMALL_LEAD = (
        UNDECIDED,
        "A check that uses no model points to such learning, but the models that include it do not predict "
        "people clearly better. People who only grow surer when the same opinions come up again can look "
        "like this.",
    )
    SMALL_LEAD_UNCHECKED = (
        UNDECIDED,
        "Models that go on learning without feedback predict people a little better, but that could be "
        "chance. Everybody got the same trials, so no separate check is possible.",
    )
    ONLY_THE_MODELS = (
        UNDECIDED,
        "Models that go on learning without feedback predict people better, but a separate check, which uses "
        "no model, does not confirm it. Some way of answering that the models lack could look the same.",
    )
    ONLY_THE_CHECK = (
        UNDECIDED,
        "A check that uses no model points to such learning, but the models that include it do not predict "
        "people better.",
    )
    NOT_RULED_OUT = (
        UNDECIDED,
        "Once habits such as a fixed liking for one source are allowed for, there is little sign of such "
        "learning. But these data cannot rule it out.",
    )
    MODELS_MISSING = (
        UNDECIDED,
        "It takes two models that allow for habits such as a fixed liking for one source, one with such "
        "learning and one without. This analysis has no such pair.",
    )
    FITS_UNSOUND = UNDECIDED, "The fits that could tell cannot be relied on."
    DESIGN = NOT_TESTABLE, ""

    def __init__(self, verdict: str, reason: str) -> None:
        self.verdict, self.reason = verdict, reason

    @classmethod
    def of(cls, cell: str) -> "Ground":
        return cls[cell.upper().replace(" ", "_")]

    def cells(self, reason: str = "") -> dict[str, str]:
        """For the verdict's table."""
        ground = self.name.lower().replace("_", " ")
        return {"verdict": self.verdict, "reason": reason or self.reason, "ground": ground}
