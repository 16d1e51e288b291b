"""A methods paragraph for a paper, and what its supplement needs."""

from collections.abc import Iterator
from importlib.metadata import version

import pandas as pd

from bayes_hedge.analysis.comparison.loo import SMALL_DIFFERENCE
from bayes_hedge.analysis.comparison.yardstick import FOLDS
from bayes_hedge.analysis.unlabelled.lottery import REDRAWS
from bayes_hedge.analysis.unlabelled.verdict import LEVEL, RANDOMISED_LEVEL, SHARED_LEVEL
from bayes_hedge.inference.convergence import Convergence
from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.report.findings.phrases import PROVISIONAL
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, listed, portion
from bayes_hedge.trials.scales import CONFIDENCE, NUMBER, OPTIONS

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
    people = counted(len(trials.participants), "simulated participant" if trials.simulated else "participant")
    return (
        f"{counted(len(trials), 'trial')} from {people}"
        f"{design}, with {counted(len(trials.sources), 'source')} ({listed(trials.sources, 12)})"
    )


def methods_paragraph(results: Results) -> str:
    sequences, fits = results.trials.sequences, results.fits
    has_controls = any(fit.model.habits for fit in fits.values())
    sentences = [
        f"We analysed {describe_data(results)}.",
        f"Of these trials, {portion(sequences.labelled.mean())} showed a label, and "
        f"{int((~sequences.answered).sum()) or 'none'} lacked a response.",
        f"With bayes_hedge {listed(fit.versions['bayes_hedge'] for fit in fits.values())}, we fitted "
        f"{counted(len(fits), 'Bayesian model')}: {listed(fits, 30)}.",
        "The standard hedge, the delusional hedge and the accuracy-majority heuristic are described by "
        "Chuang, Zhu and Rogers (2025, Topics in Cognitive Science 17(1)); the lapse rate, silent sources, "
        "the heuristic’s likelihood, any further parameter, model or control and the hierarchy are the "
        "package’s additions.",
        _answers(results),
        "Controls are parameters for response habits that can pass for learning." if has_controls else "",
        _convergence(results),
        *_analyses(results),
    ]
    return " ".join(filter(None, sentences))


def _answers(results: Results) -> str:
    scale = results.trials.sequences.scale
    span = f"from {scale.low:g} to {scale.high:g}, in steps of {scale.step:g}"
    return {
        NUMBER: f"Answers were numbers {span}. In every model, a person either kept any first answer, "
        "adopted an adviser’s number, or gave the trust-weighted mean of the opinions with Student-t noise "
        "(2 degrees of freedom). A source’s loss at a distance d was 1 − exp(−d²/2s²), with s = "
        f"{scale.reach * scale.step:g}, the median distance among a trial’s opinions and label. Advisers "
        "were compared within participants by regression on a spline of distance, with jackknife standard "
        "errors.",
        CONFIDENCE: f"Each answer came with a confidence {span}. In every model, the confidence either "
        "stayed as it first was, or followed any first confidence and the share of the belief behind the "
        "answer, with Student-t noise (2 degrees of freedom).",
        OPTIONS: f"Each answer was one of {scale.size} options, and a source’s loss was 1 for a wrong one.",
    }.get(scale.kind, "")


def software(results: Results) -> str:
    versions: dict[str, list[str]] = {}
    for fit in results.fits.values():
        for package, used in fit.versions.items():
            versions.setdefault(package, []).append(used)
    if "yardstick" in results.tables:
        versions["scikit-learn"] = [version("scikit-learn")]
    return ", ".join(f"{package} {listed(found)}" for package, found in versions.items())


def model_paragraphs(results: Results) -> list[str]:
    """For a supplement: each model with its priors, its sampler and its convergence."""
    return [_model(name, fit) for name, fit in results.fits.items()]


def _convergence(results: Results) -> str:
    fits = results.fits.values()
    draws = sorted({fit.n_draws for fit in fits})
    count = f"{draws[0]:,} to {draws[-1]:,}" if len(draws) > 1 else f"{draws[0]:,}"
    text = f"Each fit has {count} posterior draws (seed {listed(fit.settings['seed'] for fit in fits)})"
    if any(fit.model.pooled_parameters for fit in fits):
        text = (
            "Participants’ pooled parameters were Normal around group means, on a log or logit scale where "
            f"bounded; the supplement gives each model’s priors. {text}"
        )
    if results.unconverged:
        return f"{text}. NOT CONVERGED, and not to be reported: {listed(results.unconverged, 30)}."
    if results.provisional:
        return f"{text}. {PROVISIONAL}"
    worst = "; ".join(_worst_diagnostics([fit.convergence for fit in fits]))
    return f"{text}, and all converged ({worst})." if worst else f"{text}, and all converged."


def _worst_diagnostics(checks: list[Convergence]) -> Iterator[str]:
    rhats = [check.max_rhat for check in checks if check.max_rhat is not None]
    sizes = [check.min_ess_bulk for check in checks if check.min_ess_bulk is not None]
    apart = [check.participant_rhat for check in checks if check.participant_rhat is not None]
    if rhats:
        scope = "for group parameters, " if apart else ""
        yield f"{scope}R-hat at most {max(rhats):.3f} and bulk ESS at least {min(sizes):,.0f}"
    if apart:
        # The joint method has one figure, which covers its participants too.
        together = [check.max_rhat or 0 for check in checks if check.participant_rhat is None]
        yield f"for participants’ own parameters, R-hat at most {max(apart + together):.3f}"


def _analyses(results: Results) -> Iterator[str]:
    if "comparison" in results.tables:
        yield (
            "Models were compared by expected log predictive density (elpd), leaving out one participant at "
            "a time with their own parameters integrated out, by Pareto-smoothed importance sampling, or "
            "by refitting where that was unreliable."
        )
    if "yardstick" in results.tables:
        yield (
            "They were set against a theory-free predictor: regressions combined with "
            f"gradient-boosted trees, on running counts, in up to {FOLDS} folds by participant."
        )
    if has_lottery := pd.notna(results.rows("randomised_contrasts").get("p_adjusted", [])).any():
        yield (
            "Among sources with the same labelled record, we tested whether the one that had been randomly "
            "assigned to agree more on unlabelled trials was trusted more, by one-sided randomisation tests "
            f"({REDRAWS:,} draws, with a weighted Bonferroni correction). A corrected "
            f"p ≤ {RANDOMISED_LEVEL:g} was taken to show learning from unlabelled trials."
        )
    if any(results.rows("unlabelled_learning").get("model", ())):
        yield (
            f"{'Otherwise, such learning' if has_lottery else 'Learning from unlabelled trials'} was claimed "
            f"only if the best rule with it clearly led the best rule without it (by over "
            f"{SMALL_DIFFERENCE:g} and about two standard errors), with controls on both sides, and "
            "a one-sided sign-flip score test of each source’s chance "
            f"record of unlabelled agreement gave p ≤ {SHARED_LEVEL if has_lottery else LEVEL:g}."
        )
        if not has_lottery:
            yield "Where the design allowed no such test, that lead alone decided."
    yield (
        "Estimates are posterior medians (means for trust) with central 95% intervals; what the trials "
        "cannot identify is not reported. Differences were claimed only where simultaneous 95% intervals, "
        "over all of a model’s contrasts, trends and covariate effects, excluded equality, and "
        "power-scaling showed that the priors could not account for it. Predictive checks were adjusted for "
        "their number by the largest standardised deviation in each replicated data set."
    )
    if "rating_anova" in results.tables or "choice_tests" in results.tables:
        yield (
            "Ratings were tested by ANOVA with Greenhouse and Geisser’s correction and choices by χ² tests, "
            "with Holm’s correction over all scales and questions."
        )


def _model(name: str, fit: Posterior) -> str:
    model, sentences = fit.model, []
    if model.pooled_parameters:
        linked = listed(
            (p.name if p.link == "identity" else f"{p.link} {p.name}" for p in model.pooled_parameters), 30
        )
        correlated = ", and correlated across a participant’s conditions" if fit.trials.within else ""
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
    return " ".join([f"The {name} model.", *sentences, _sampler(fit), str(fit.convergence)])


def _sampler(fit: Posterior) -> str:
    settings = fit.settings
    chains, seed = f"{counted(settings['chains'], 'chain')} of {settings['draws']:,} draws", settings["seed"]
    if fit.convergence.participant_rhat is not None:
        moves = int(fit.data["sample_stats"]["n_steps"].max())
        return (
            "All parameters were sampled by Metropolis-within-Gibbs, with the participants carried along by "
            "each move of the group, and with Hamiltonian proposals wherever tuning found them quicker "
            f"({chains}, {moves:,} moves apart, after {settings['tune']:,} tuning sweeps; seed {seed})."
        )
    return fit.retired_sampler or (
        f"All parameters were sampled jointly by NUTS ({chains} after {settings['tune']:,} tuning steps; "
        f"seed {seed}), because {settings['reason']}."
    )
