"""For a supplement: each model with its priors, its sampler and its convergence, and the software."""

from importlib.metadata import version

from bayes_hedge.inference.posterior import Posterior
from bayes_hedge.report.wording.phrases import capitalised, the
from bayes_hedge.results import Results
from bayes_hedge.support.wording import counted, listed

_POOLINGS = {
    "condition": "a mean for each condition and one spread",
    "all": "one mean and one spread for all conditions",
    "separate": "a mean and a spread for each condition",
}


def software(results: Results) -> str:
    versions: dict[str, list[str]] = {}
    for fit in results.fits.values():
        for package, used in fit.versions.items():
            versions.setdefault(package, []).append(used)
    if "yardstick" in results.tables:
        versions["scikit-learn"] = [version("scikit-learn")]
    return ", ".join(f"{package} {listed(found)}" for package, found in versions.items())


def model_paragraphs(results: Results) -> list[str]:
    return [_model(name, fit) for name, fit in results.fits.items()]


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
    return " ".join(
        [f"{capitalised(the(name))} (code: {name}).", *sentences, _sampler(fit), str(fit.convergence)]
    )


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
