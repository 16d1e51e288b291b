"""Whether a fit can be reported, and if not, what to do next."""

from dataclasses import dataclass

from bayes_hedge.support.spelling import setting

_PROVISIONAL = "Provisional:"  # saved fits are known by this word


def short_run() -> str:
    quick = setting("quick", True)
    return f"{_PROVISIONAL} this is a short run. Before you report it, run again without {quick}."


@dataclass(frozen=True)
class Convergence:
    """The worst of each diagnostic, and the problems found in them. None means it does not apply."""

    divergences: int
    max_rhat: float | None
    min_ess_bulk: float | None
    min_ess_tail: float | None
    numerical_error: float | None = 0.0  # how far integration can have moved a group mean, in posterior sds
    problems: tuple[str, ...] = ()  # each says what is wrong and what to do
    participant_rhat: float | None = None  # where the figures above cover only the group
    likelihood_error: float | None = None  # the noisiest participant's error in one stored log-likelihood

    @property
    def converged(self) -> bool:
        return not self.problems

    @property
    def is_provisional(self) -> bool:
        """It was cut short on purpose. That is not converged, but it is no failure either."""
        return any(problem.startswith(_PROVISIONAL) for problem in self.problems)

    def __str__(self) -> str:
        if self.is_provisional:
            return " ".join(self.problems)
        if self.problems:
            return "NOT CONVERGED; do not report this fit. " + " ".join(self.problems)
        people = self.participant_rhat and f"R-hat at most {self.participant_rhat:.3f} for participants"
        if self.max_rhat is None:
            return f"Converged: the model has no group parameters; {people or 'the draws are independent'}."
        found = [
            f"R-hat at most {self.max_rhat:.3f}",
            f"bulk ESS at least {self.min_ess_bulk:,.0f}",
            f"tail ESS at least {self.min_ess_tail:,.0f}",
        ]
        if people:  # by moves that cannot diverge
            return f"Converged: {', '.join(found)}; {people}."
        error = f", integration error {self.numerical_error:.3f} sd" if self.numerical_error else ""
        return f"Converged: no divergence, {', '.join(found)}{error}."
