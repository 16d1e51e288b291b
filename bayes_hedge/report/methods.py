"""A methods section, fit to adapt for a paper."""

from importlib.metadata import version

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.comparison.yardstick import FOLDS
from bayes_hedge.analysis.unlabelled.verdict import LEVEL
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, listed

_POOLINGS = {
    "condition": "a mean for each condition and one spread",
    "all": "one mean and one spread for all conditions",
    "separate": "a mean and a spread for each condition",
}


def describe_data(results: Results) -> str:
    trials = results.trials
    design = ""
    if len(trials.conditions) > 1:
        design = f" in {len(trials.conditions)} conditions ({listed(trials.conditions, 12)}), "
        design += f"varied {'within' if trials.within else 'between'} participants"
    people = counted(len(trials.participants), "simulated " * trials.simulated + "participant")
    return (
        f"{counted(len(trials), 'trial')} from {people}"
        f"{design}, with {counted(len(trials.sources), 'source')} ({listed(trials.sources, 12)})"
    )


def methods(results: Results) -> list[str]:
    """Paragraphs on the data, each model with its priors and sampler, the analyses, and the software."""
    sequences = results.trials.sequences
    data = (
        f"We analysed {describe_data(results)}. {(sequences.label != 0).mean():.0%} of trials showed a "
        f"label, and {(sequences.response == 0).sum():,} had no response. The standard hedge, the delusional "
        "hedge and the accuracy-majority heuristic are described by Chuang, Zhu and Rogers (2025, Topics in "
        "Cognitive Science 17(1)). The lapse rate, silent sources, the heuristic’s likelihood, any further "
        "parameter, model or control and the hierarchy are additions of the bayes_hedge package."
    )
    analyses = (
        "Estimates are posterior medians (means for trust) with central 95% intervals. What the "
        "trials cannot identify was found by running each learner on them, and is not reported. Prior "
        "sensitivity was assessed by power-scaling. Differences were claimed only where simultaneous 95% "
        "intervals, over all of a model’s contrasts, trends and covariate effects, excluded equality, and "
        "the priors could not account for it. Predictive checks were adjusted for their number "
        "by the largest standardised deviation in each replicated data set. "
    )
    if "comparison" in results.tables:
        analyses += (
            "Models were compared by Pareto-smoothed importance sampling, leaving out one participant at a "
            "time with their own parameters integrated out. "
        )
    if "yardstick" in results.tables:
        analyses += (
            "They were set against a logistic regression averaged with gradient-boosted trees (scikit-learn "
            f"{version('scikit-learn')}), on running counts, in up to {FOLDS} folds by participant. "
        )
    if any(results.rows("unlabelled_learning").get("model", ())):
        analyses += (
            "Learning from unlabelled trials was claimed only if the best rule with it led the best rule "
            f"without it by {SMALL_DIFFERENCE:g} or more, with controls on both sides, and a one-sided "
            "sign-flip score test of each source’s chance record of unlabelled agreement gave "
            f"p ≤ {LEVEL:g}. Where the design allowed no such test, the lead had to be clear as well. "
        )
    versions: dict[str, list[str]] = {}
    for fit in results.fits.values():
        for package, used in fit.versions.items():
            versions.setdefault(package, []).append(used)
    software = ", ".join(f"{package} {listed(found)}" for package, found in versions.items())
    closing = f"{analyses}These analyses used seed {results.seed}. Software: {software}."
    return [data, *(_model(name, fit) for name, fit in results.fits.items()), closing]


def _model(name: str, fit: Posterior) -> str:
    model, sentences = fit.model, []
    if model.pooled_parameters:
        linked = listed(
            (p.name if p.link == "identity" else f"{p.link} {p.name}" for p in model.pooled_parameters), 30
        )
        correlated = ", and correlated across a participant’s conditions" * fit.trials.within
        sentences.append(
            f"Participants’ values of {linked} were Normal, with {_POOLINGS[model.pooling]}{correlated}."
        )
    if model.shared_names:
        sentences.append(
            f"All conditions shared one mean and one spread for {listed(model.shared_names, 30)}."
        )
    sentences += [f"It had no {control}, because {reason}." for control, reason in model.left_out.items()]
    for parameter, formula in model.formulas.items():
        sentences.append(f"The mean for {parameter} also depended on {formula}, centred and scaled.")
    priors = [f"{variable} ~ {item.prior}" for variable, item in fit.hierarchy.variables.items()]
    priors += [
        f"each participant’s {p.name} ~ {model.prior(p.name)}" for p in model.parameters if not p.pooled
    ]
    if priors:
        sentences.append(f"Priors: {'; '.join(priors)}.")
    if model.lapse is not None:
        sentences.append(f"The lapse rate was fixed at {model.lapse:g}.")
    return " ".join([f"The {name} model.", *sentences, _sampler(fit), str(fit.verdict)])


def _sampler(fit: Posterior) -> str:
    settings = fit.settings
    chains, seed = f"{counted(settings['chains'], 'chain')} of {settings['draws']:,} draws", settings["seed"]
    if fit.verdict.participant_rhat is not None:
        moves = int(fit.data["sample_stats"]["n_steps"].max())
        return (
            "All parameters were sampled by Metropolis-within-Gibbs, with the participants carried along by "
            "each move of the group, and with Hamiltonian proposals wherever tuning found them quicker "
            f"({chains}, {moves:,} moves apart, after {settings['tune']:,} tuning sweeps; seed {seed})."
        )
    # The integrated method reaches the rest only with a fit of format 1, which it made from tables.
    if settings["method"] != "joint" and not fit.model.pooled_parameters:
        return f"We took {fit.n_draws:,} draws directly (seed {seed})."
    how = (
        "All parameters were sampled jointly"
        if settings["method"] == "joint"
        else "Participants’ parameters were integrated out numerically, and the group’s were sampled"
    )
    tuning = f"{settings['tune']:,} tuning steps"
    return f"{how} by NUTS ({chains} after {tuning}; seed {seed}), because {settings['reason']}."
