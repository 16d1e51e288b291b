"""People who rate the sources after each block, as plain code. Only `lead` depends on unlabelled trials."""

import numpy as np

import bayes_hedge as bh

SCALES = ("knowledgeability", "accuracy", "trustworthiness", "attractiveness")


def blocks(trials):
    """The last scheduled row of each block, and each source's labelled score in it."""
    screen = bh.schedule(trials)
    keys = [screen[name] for name in ("participant", "condition", "block")]
    right = screen[[f"opinion_{name}" for name in trials.sources]].mul(screen["label"], axis=0)
    last = screen.groupby(keys, sort=False).tail(1).reset_index(drop=True)
    return last, right.groupby(keys, sort=False).sum().to_numpy()


def shown(last, trials, what):
    return last[[f"{what}_{name}" for name in trials.sources]].to_numpy()


def plain(last, trials, rng):
    return 0.0


def halo(last, trials, rng):
    """Some like everybody, and more so in the last condition; one source also charms them on every scale."""
    mood = (
        rng.standard_t(3, (len(last), 1)) * 20
        + 25 * (last[["condition"]] == trials.conditions[-1]).to_numpy()
    )
    return mood + 40 * rng.multinomial(1, np.ones(len(trials.sources)) / len(trials.sources), len(last))


def favourite_face(last, trials, rng):
    return 40 * np.isin(shown(last, trials, "face"), ["face1", "face5"])


def favourite_position(last, trials, rng):
    return 40 * (shown(last, trials, "position") == 1)


def favourite_source(last, trials, rng):
    return 30 * (np.arange(len(trials.sources)) == 1)


def noisier_in_one_condition(last, trials, rng):
    sd = np.where(last[["condition"]] == trials.conditions[0], 60, 1)
    return rng.normal(0, sd, (len(last), len(trials.sources)))


RATERS = {
    rater.__name__: rater
    for rater in (plain, halo, favourite_face, favourite_position, favourite_source, noisier_in_one_condition)
}


def rate(trials, rater, seed, lead=0.0):
    """In Experiment 2, `lead` is how many points Middle gains where it agreed with Near."""
    rng, (last, scores) = np.random.default_rng(seed), blocks(trials)
    liking = rater(last, trials, rng) + rng.normal(0, 12, scores.shape)
    trust = 4 * scores + lead * np.outer(last["condition"] == "M=N", np.array(trials.sources) == "middle")
    table = last[["participant", "condition"]].assign(after_trial=last["trial"])
    for scale in SCALES:
        values = liking + trust * (scale != "attractiveness") + rng.normal(0, 15, scores.shape)
        table[[f"{scale}_{name}" for name in trials.sources]] = np.clip(np.round(values), -100, 100)
    chosen = (liking + trust + rng.normal(0, 15, scores.shape)).argmax(axis=1)
    return table.assign(most_accurate=np.array(trials.sources)[chosen])
