"""A results paragraph for a paper. It is made of the findings, so it claims nothing that they do not."""

from bayes_hedge.analysis.labels import NO, NOT_TESTABLE, UNDECIDED, YES
from bayes_hedge.report.answers.data import data
from bayes_hedge.report.answers.unlabelled import unlabelled
from bayes_hedge.report.findings.adequacy import adequacy
from bayes_hedge.report.findings.advice import between_advisers, what_people_did
from bayes_hedge.report.findings.best_model import usable_models, which_model
from bayes_hedge.report.findings.groups import grouped_model
from bayes_hedge.report.findings.phrases import PROVISIONAL
from bayes_hedge.report.findings.topics import Topic, findings_by_topic
from bayes_hedge.report.findings.unlabelled import (
    CONTRASTS,
    NOT_A_CLAIM,
    STEM,
    evidence_and_size,
    has_evidence,
    other_contrasts,
    plain_lead,
)
from bayes_hedge.report.findings.yardstick import against_yardstick
from bayes_hedge.results import Results
from bayes_hedge.support.wording import listed
from bayes_hedge.trials.scales import BINARY

_VERDICTS = {
    YES: "Participants learned from unlabelled trials.",
    NO: "Participants learned little or nothing from unlabelled trials.",
    UNDECIDED: "The analysis does not decide whether participants learned from unlabelled trials.",
    NOT_TESTABLE: "The design cannot test learning from unlabelled trials.",
}


def results_paragraph(results: Results) -> str:
    usable, grouped, findings = usable_models(results), grouped_model(results), findings_by_topic(results)
    sentences = ["These results are for simulated participants."] if results.trials.simulated else []
    if results.provisional:
        sentences.append(PROVISIONAL)
    if results.unconverged:
        sentences.append(f"NOT CONVERGED, and not to be reported: {listed(results.unconverged, 30)}.")
    is_binary = results.trials.answers == BINARY
    sentences += (
        [data(results).sentence] if is_binary else [what_people_did(results), between_advisers(results)]
    )
    for overall in results.rows(STEM).head(1).to_dict("records"):
        sentences.append(_VERDICTS[overall["verdict"]])
        sentences.append(overall["reason"] if overall["model"] else unlabelled(results).sentence)
        if len(contrasts := results.rows(CONTRASTS)):
            sentences += other_contrasts(overall, contrasts)
        if has_evidence(overall):
            sentences += [evidence_and_size(overall), *(plain_lead(overall) if overall["model"] else ())]
    sentences += [which_model(results)[0], *against_yardstick(results, usable)]
    sentences += adequacy(results, usable[:1])
    sentences += [*findings.get(Topic.GROUPS, ()), *findings.get(Topic.RATINGS, ())]
    text = _only_once(" ".join(filter(None, sentences)), NOT_A_CLAIM, "")
    return _only_once(text, f"Under the {grouped} model, the group median", "The group median")


def _only_once(text: str, phrase: str, later: str) -> str:
    """Each finding can be read alone, so they repeat what one paragraph need not."""
    before, first, after = text.partition(phrase)
    return before + first + after.replace(phrase, later)
