import subprocess
import sys

import pytest

import bayes_hedge as bh
from tests.release import observe
from tests.release import observe_7f9da1a as later

ARGUMENTS, FLAGS = later.of_both_releases("arguments"), later.of_both_releases("flags")
TABLE_OPTIONS = "columns keep drop missing sheet encoding header_row"


@pytest.mark.parametrize(("name", "released"), ARGUMENTS.values(), ids=ARGUMENTS)
def test_a_released_name_takes_its_arguments(name, released):
    now = later.arguments(name)
    for argument, was in released.items():
        assert argument in now
        assert now[argument]["required"] <= was["required"]
        assert all(now[argument].get(key) == was[key] for key in was.keys() - {"required"}), argument
    assert not [argument for argument in now if argument not in released and now[argument]["required"]]


def test_a_star_import_gives_the_released_names():
    assert {name for name, _ in ARGUMENTS.values()} <= set(later.public_names())


@pytest.mark.parametrize(("name", "released"), FLAGS.values(), ids=FLAGS)
def test_a_released_command_has_its_flags_and_choices(name, released):
    assert observe.command(*name.split(), "--help")[0] == 0
    now = observe.flags(name)
    for flag, choices in released.items():
        assert flag in now and set(choices) <= set(now[flag])


def test_options_that_no_signature_lists_are_accepted(tmp_path):
    trials = bh.simulate("exp2", seed=1, participants=1, n_trials=12)
    ratings = bh.simulate_ratings(trials, seed=1)
    settings = "name priors lapse pooling covariates pooled"
    for call, options in (
        (
            lambda **o: bh.read_trials(trials.frame, **o),
            f"{TABLE_OPTIONS} opinions source_names coding recode",
        ),
        (lambda **o: bh.read_trials(trials.frame, **o), "visible conditions"),
        (lambda **o: bh.read_ratings(ratings, trials, **o), f"{TABLE_OPTIONS} scales source_names unknown"),
        (lambda **o: bh.model("standard", **o), settings),
        (lambda **o: bh.check_prior(trials, **o), settings),
        (lambda **o: bh.build_model(trials, **o), settings),
        (lambda **o: bh.fit(trials, "heuristic", **o), settings),
    ):
        call(**dict.fromkeys(options.split()))  # None leaves each at its default
        with pytest.raises((bh.InputError, TypeError)):
            call(unheard_of=None)
    people = {
        "participants": 1,
        "n_trials": 12,
        "unanimous": False,
        "eta": 0.3,
        "spread": 0.2,
        "correlation": 0,
    }
    sampler = {"method": "integrated", "chains": 2, "tune": 50, "draws": 50, "target_accept": 0.8}
    running = {"seed": 1, "out": tmp_path, "workers": 1, "client": None, "progress": False}
    study = bh.study.recovery(
        "exp2", "standard", replicates=1, estimators=["mle"], **people, **sampler, **running
    )
    assert study.replicates["status"].tolist() == ["ok"]


def test_options_that_7f9da1a_added_and_no_signature_lists_are_accepted():
    trials = bh.simulate("exp2", seed=1, participants=1, n_trials=12)
    ratings = bh.simulate_ratings(trials, seed=1)
    labelled = bh.simulate(bh.Design(label_rates=1, participants=1, n_trials=12), seed=1)
    layouts = "join slots flip threshold reshape participants"
    settings = "priors lapse pooling covariates pooled shared controls chains tune draws target_accept"
    for call, options in (
        (lambda **o: bh.read_trials(trials.frame, **o), f"names quotes {layouts}"),
        (lambda **o: bh.read_ratings(ratings, trials, **o), "names quotes"),
        (lambda **o: bh.model("standard", **o), "shared controls"),
        (lambda **o: bh.unlabelled_learning(labelled, **o), settings),  # not testable, so nothing is fitted
    ):
        call(**dict.fromkeys(options.split()))
        with pytest.raises((bh.InputError, TypeError)):
            call(unheard_of=1)


def test_errors_and_exit_codes(tmp_path):
    assert issubclass(bh.InputError, ValueError)
    assert issubclass(bh.DataWarning, UserWarning) and issubclass(bh.FitWarning, UserWarning)
    assert observe.command("--version") == (0, f"{bh.__version__}\n")
    done = subprocess.run(
        [sys.executable, "-m", "bayes_hedge", "check", tmp_path / "no.csv"], capture_output=True
    )
    assert done.returncode == 2 and b"no.csv" in done.stderr


def test_the_modules_can_be_imported_by_name():
    from bayes_hedge.plots import save
    from bayes_hedge.study import power
    from bayes_hedge.task import build

    assert (save, power, build) == (bh.plots.save, bh.study.power, bh.task.build)
