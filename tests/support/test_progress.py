from bayes_hedge.support import progress


def test_the_time_left_follows_the_costs_and_ignores_the_first_item(monkeypatch):
    now, said = [0.0], []
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    for seconds, words in progress.with_time_left([900, 30, 300, 10], [1, 1, 10, 1], after=0.5):
        said.append(words)
        now[0] += seconds
    assert said == ["1 of 4", "2 of 4", "3 of 4, roughly 6 min left", "4 of 4, under a minute left"]
