"""The delusional hedge as a researcher would first write it, in PyMC and in NumPyro.

All have the package's priors, are non-centred, run the learner over a full participants × trials array,
and start at the prior median. They assume equal lengths and no silent source, as in Experiment 1.
"""

import numpy as np
from scipy import stats

GROUP = ["log_eta_mean", "log_eta_sd", "log_alpha_mean", "log_alpha_sd"]
SD_SCALE = 0.75
SD_MEDIAN, LAPSE_MEDIAN = stats.halfnorm.median(0, SD_SCALE), stats.beta.median(0.5, 3)
SIX_NAME = "delusional+sharpness+forgetting+bias:far"
# Its parameters, with the Normal priors of their group means. Far is the first source.
SIX = [
    ("log_eta", -1, 1.25),
    ("log_alpha", -0.5, 1.25),
    ("log_sharpness", 0, 1),
    ("logit_forgetting", -1.66, 1),
    ("bias_far", 0, 1),
    ("logit_lapse", -2.46, 1),
]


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
            sd = pm.HalfNormal(f"log_{name}_sd", SD_SCALE)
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


def sample_numpyro(trials, chains, tune, draws, seed, six=False):
    import numpyro

    numpyro.set_host_device_count(chains)
    numpyro.enable_x64()
    import jax
    import jax.numpy as jnp
    import numpyro.distributions as dist

    opinions, label, response, condition = dense(trials)
    pooled, start = SIX if six else SIX[:2], {"lapse": np.full(len(condition), LAPSE_MEDIAN)}
    for name, centre, _ in pooled:
        start[f"{name}_mean"] = np.full(len(trials.conditions), float(centre))
        start[f"{name}_sd"], start[f"{name}_score"] = SD_MEDIAN, np.zeros(len(condition))

    def linked(name, centre, width):
        mean = numpyro.sample(f"{name}_mean", dist.Normal(centre, width).expand([len(trials.conditions)]))
        sd = numpyro.sample(f"{name}_sd", dist.HalfNormal(SD_SCALE))
        return mean[condition] + sd * numpyro.sample(f"{name}_score", dist.Normal().expand([len(condition)]))

    def model():
        eta, alpha, *others = (linked(*one) for one in pooled)
        eta, alpha = jnp.exp(eta), jnp.exp(alpha)

        def plain_step(loss, seen):
            return hedge_step(jnp, jax.nn.softmax, loss, *seen, eta, alpha)

        def softmax_with_bias(log_trust, axis):
            return jax.nn.softmax(log_trust.at[:, 0].add(others[2]), axis=axis)

        def full_step(loss, seen):
            following, q = hedge_step(jnp, softmax_with_bias, loss, *seen, eta, alpha)
            return following - jax.nn.sigmoid(others[1])[:, None] * loss, q

        _, q = jax.lax.scan(
            full_step if six else plain_step, jnp.zeros(opinions.shape[1:]), (opinions, label)
        )
        if six:
            sharpened = jax.nn.sigmoid(jnp.exp(others[0]) * jax.scipy.special.logit(q.clip(1e-15, 1 - 1e-15)))
            q, lapse = jnp.where(np.ptp(opinions, axis=2) > 0, sharpened, q), jax.nn.sigmoid(others[3])
        else:
            lapse = numpyro.sample("lapse", dist.Beta(0.5, 3).expand([len(condition)]))
        numpyro.sample("response", dist.Bernoulli(lapse / 2 + (1 - lapse) * q), obs=response)

    kernel = numpyro.infer.NUTS(model, init_strategy=numpyro.infer.init_to_value(values=start))
    run = numpyro.infer.MCMC(
        kernel, num_warmup=tune, num_samples=draws, num_chains=chains, progress_bar=False
    )
    run.run(jax.random.PRNGKey(seed), extra_fields=("diverging",))
    samples = run.get_samples(group_by_chain=True)
    group = {name: np.asarray(draws) for name, draws in samples.items() if name.endswith(("_mean", "_sd"))}
    return group, int(run.get_extra_fields()["diverging"].sum())
