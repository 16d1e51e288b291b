"""How large a simulation can be."""

from bayes_hedge.support.memory import check_memory
from bayes_hedge.support.spelling import option

# A little under what was measured. Writing a table as text takes much more than making it.
_PERSON_BYTES, _TRIAL_BYTES, _OPINION_BYTES, _WRITING_BYTES = 250, 110, 15, 450


def check_simulation(people: int, trials: int, sources: int, *, is_written: bool = False) -> None:
    """`trials` counts everybody's."""
    each = _TRIAL_BYTES + sources * _OPINION_BYTES
    if is_written:
        each += _WRITING_BYTES
    check_memory(
        people * _PERSON_BYTES + trials * each,
        f"Simulating {trials:,} trials, {trials // people:,} for each participant,",
        f"Lower {option('participants')} or {option('n_trials', '--trials')}.",
    )
