"""Why the fits at hand give the verdict no pair of models to compare."""

from collections.abc import Collection, Mapping

from bayes_hedge.specification.catalogue import options_of
from bayes_hedge.specification.model import Model
from bayes_hedge.specification.unlabelled_rules import unlabelled_parameter
from bayes_hedge.support.wording import listed

NO_CONTROLS = "A habit can be mistaken for such learning, and no model was fitted that allows for all habits."
_WHAT_IT_TAKES = (
    "It takes a model that learns without feedback and the same model without that learning, both with "
    "+controls."
)


def why_no_pair(models: Mapping[str, Model]) -> str:
    built_in = [name for name, item in models.items() if item.has_all_controls and not _is_own(item)]
    learning = [name for name in built_in if unlabelled_parameter(models[name].learner)]
    causes = [taking_no_part(models)]
    if learning:
        causes.append(
            f"The fits with controls give no test of α in {listed(learning)}, which needs a partner without "
            "α, and trials on which the two differ."
        )
    elif built_in:
        causes.append(
            "No built-in rule that learns without feedback was fitted with controls, only "
            f"{listed(built_in)}."
        )
    cause = " ".join(filter(None, causes))
    return f"{cause or NO_CONTROLS} {_WHAT_IT_TAKES}"


def taking_no_part(models: Mapping[str, Model], paired: Collection[str] = ()) -> str:
    """A user who gave their own learner all controls expects it to count."""
    own = [name for name, item in models.items() if item.has_all_controls and _is_own(item)]
    if outside := [name for name in own if name not in paired]:
        return (
            f"The verdict leaves out your own {listed(f'“{name}”' for name in outside)}, because it takes a "
            "model of yours only if it names an unlabelled_parameter that these trials can tell, its version "
            "with that fixed at 0 is fitted too, and both have +controls."
        )
    return ""


def _is_own(model: Model) -> bool:
    return options_of(model.learner) is None
