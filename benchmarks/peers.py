"""The default delusional hedge as a researcher would first write it, in PyMC and in NumPyro.

Both have the package's priors, are non-centred, run the learner over a full participants × trials array,
and start at the prior median. They assume equal lengths and no silent source, as in Experiment 1.
"""

import numpy as np
from scipy import stats

GROUP = ["log_eta_mean", "log_eta_sd", "log_alpha_mean", "log_alpha_sd"]
SD_MEDIAN, LAPSE_MEDIAN = stats.halfnorm.median(0, 0.75), stats.beta.median(0.5, 3)


def dense(trials):
    """Opinions (trials, participants, sources), labels and responses (trials, participants), conditions."""
    n, sequences = len(trials.participants), trials.sequences
    opinions = sequences.opinions.reshape(n, -1, len(trials.sources)).swapaxes(0, 1).astype(float)
    label, response = (part.reshape(n, -1).T for part in (sequences.label, sequences.response))
    return opinions, label.astype(float), (response > 0).astype(int), trials.unit_condition


def medians(trials):
    n, conditions = len(trials.participants), len(trials.conditions)
    return {
        "log_eta_mean": np.full(conditions, -1.0),
        "log_alpha_mean": np.full(conditions, -0.5),
        "log_eta_sd": np.array(SD_MEDIAN),
        "log_alpha_sd": np.array(SD_MEDIAN),
        "eta_score": np.zeros(n),
        "alpha_score": np.zeros(n),
        "lapse": np.full(n, LAPSE_MEDIAN),
    }


def hedge_step(xp, softmax, loss, opinions, label, eta, alpha):
    q = (softmax(-eta[:, None] * loss, axis=-1) * (opinions > 0)).sum(axis=-1)
    delusional = alpha[:, None] * (1 - opinions * (2 * q[:, None] - 1)) / 2
    return loss + xp.where(abs(label[:, None]) > 0, (1 - opinions * label[:, None]) / 2, delusional), q


def textbook_model(trials):
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    opinions, label, response, condition = dense(trials)
    with pm.Model() as model:
        values = []
        for name, centre in (("eta", -1.0), ("alpha", -0.5)):
            mean = pm.Normal(f"log_{name}_mean", centre, 1.25, shape=len(trials.conditions))
            sd = pm.HalfNormal(f"log_{name}_sd", 0.75)
            values.append(pt.exp(mean[condition] + sd * pm.Normal(f"{name}_score", shape=len(condition))))
        lapse = pm.Beta("lapse", 0.5, 3, shape=len(condition))
        _, q = pytensor.scan(
            lambda said, y, loss, eta, alpha: hedge_step(pt, pt.special.softmax, loss, said, y, eta, alpha),
            sequences=[pt.as_tensor(opinions), pt.as_tensor(label)],
            outputs_info=[pt.zeros(opinions.shape[1:]), None],
            non_sequences=values,
            return_updates=False,
        )
        pm.Bernoulli("response", p=lapse / 2 + (1 - lapse) * q, observed=response)
    return model


def sample_textbook(trials, chains, tune, draws, seed):
    import nutpie

    # nutpie refuses a start where any derivative is exactly 0, as α's is with every trial labelled.
    start = {name: value + 1e-3 for name, value in medians(trials).items()}
    compiled = nutpie.compile_pymc_model(textbook_model(trials), initial_points=start, jitter_rvs=set())
    trace = nutpie.sample(compiled, chains=chains, tune=tune, draws=draws, seed=seed, progress_bar=False)
    group = {name: np.asarray(trace["posterior"][name]) for name in GROUP}
    return group, int(trace["sample_stats"]["diverging"].sum())


def sample_numpyro(trials, chains, tune, draws, seed):
    import numpyro

    numpyro.set_host_device_count(chains)
    numpyro.enable_x64()
    import jax
    import jax.numpy as jnp
    import numpyro.distributions as dist

    opinions, label, response, condition = dense(trials)

    def model():
        values = []
        for name, centre in (("eta", -1.0), ("alpha", -0.5)):
            mean = numpyro.sample(
                f"log_{name}_mean", dist.Normal(centre, 1.25).expand([len(trials.conditions)])
            )
            sd = numpyro.sample(f"log_{name}_sd", dist.HalfNormal(0.75))
            score = numpyro.sample(f"{name}_score", dist.Normal().expand([len(condition)]))
            values.append(jnp.exp(mean[condition] + sd * score))
        lapse = numpyro.sample("lapse", dist.Beta(0.5, 3).expand([len(condition)]))
        _, q = jax.lax.scan(
            lambda loss, seen: hedge_step(jnp, jax.nn.softmax, loss, *seen, *values),
            jnp.zeros(opinions.shape[1:]),
            (opinions, label),
        )
        numpyro.sample("response", dist.Bernoulli(lapse / 2 + (1 - lapse) * q), obs=response)

    kernel = numpyro.infer.NUTS(model, init_strategy=numpyro.infer.init_to_value(values=medians(trials)))
    run = numpyro.infer.MCMC(
        kernel, num_warmup=tune, num_samples=draws, num_chains=chains, progress_bar=False
    )
    run.run(jax.random.PRNGKey(seed), extra_fields=("diverging",))
    samples = run.get_samples(group_by_chain=True)
    return {name: np.asarray(samples[name]) for name in GROUP}, int(run.get_extra_fields()["diverging"].sum())
