"""Whether a fit can be reported, and if not, what to do next."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    """The worst of each diagnostic, and the problems found in them. None means it does not apply."""

    divergences: int
    max_rhat: float | None
    min_ess_bulk: float | None
    min_ess_tail: float | None
    numerical_error: float | None  # how far integration can have moved a group mean, in posterior sds
    problems: tuple[str, ...] = ()  # each says what is wrong and what to do

    @property
    def converged(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        if self.problems:
            return "NOT CONVERGED; do not report this fit. " + " ".join(self.problems)
        if self.max_rhat is None:
            return "Converged: the model has no group parameters, so the draws are independent."
        error = "" if self.numerical_error is None else f", integration error {self.numerical_error:.3f} sd"
        return (
            f"Converged: no divergence, R-hat at most {self.max_rhat:.3f}, bulk ESS at least "
            f"{self.min_ess_bulk:,.0f}, tail ESS at least {self.min_ess_tail:,.0f}{error}."
        )
