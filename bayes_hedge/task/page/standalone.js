// Without a server, answers stay in this browser and end in a file. It follows coding.py, screens.py and tables.py.

window.backendFor = ({ id, recall, remember }) => {
  const isTwoSided = study.scale.kind === "binary" || study.scale.kind === "confidence";
  const [COPIES, OPPOSES] = [isTwoSided ? 2 : -1, -2];
  const TIMES = {
    trial: "rt",
    first: "first_rt",
    confidence: "confidence_rt",
    final_confidence: "final_confidence_rt",
    feedback: "feedback_rt",
  };
  const schedule = () => plan.schedules[recall().schedule ?? 0];
  const sign = (/** @type {number} */ word) => (Boolean(word) !== schedule().swapped ? 1 : -1);
  const word = (/** @type {number} */ said) => Number(said > 0 !== schedule().swapped);
  const saidAt = (/** @type {number} */ place) => (isTwoSided ? sign(place) : place + 1);
  const placeOf = (/** @type {number} */ said) => (said ? (isTwoSided ? word(said) : said - 1) : null);
  const cellOf = (/** @type {number} */ said) => (said ? (isTwoSided ? said : plan.cells[said - 1]) : null);
  const size = plan.cells.length;
  const places = new Map(plan.steps.map((step, place) => [step.join(), place]));

  /** @type {(kind: string, round: number, item: number) => Answer | undefined} */
  const given = (...step) => recall().answers?.[places.get(step.join()) ?? -1];

  function opposite(/** @type {number} */ said) {
    if (isTwoSided) return -said;
    return study.scale.kind === "number" ? size + 1 - said : ((said + Math.floor(size / 2) - 1) % size) + 1;
  }

  /** @type {(round: number, item: number) => number[]} */
  function opinions(round, item) {
    const own = saidAt(given("first", round, item)?.values[0] ?? 0);
    const { opinions: planned, scatter } = schedule().rounds[round];
    return planned[item].map((said, seat) => {
      const echo = scatter ? Math.min(Math.max(own + scatter[item][seat], 1), size) : own;
      if (said === OPPOSES) return opposite(echo);
      return said === COPIES ? echo : said;
    });
  }

  /** @returns {Shown} */
  function screen() {
    const { answers = [], withdrewAt } = recall();
    const step = withdrewAt ?? answers.length;
    const isAtEnd = step === plan.steps.length - 1;
    const ending = isAtEnd ? { code: plan.code, link: plan.link, wasSaved: true } : {};
    const [kind, round, item] = plan.steps[step];
    const { faces, fruits, labels } = schedule().rounds[round];
    const shown = { step, kind, round, item, faces, fruit: fruits[item], debrief: plan.debrief, ...ending };
    if (withdrewAt !== undefined) return { ...shown, kind: "withdrawn" };
    const [first, confidence, chosen] = ["first", "confidence", "trial"].map(
      (earlier) => given(earlier, round, item)?.values[0],
    );
    if (!["trial", "final_confidence", "feedback"].includes(kind)) return { ...shown, first };
    return {
      ...shown,
      first,
      confidence,
      chosen,
      says: opinions(round, item).map(placeOf),
      label: placeOf(labels[item]),
    };
  }

  /** The columns about the person, which are the same on every row. */
  function conduct() {
    const { answers = [] } = recall();
    const finals = answers.filter((_, step) => plan.steps[step][0] === "trial");
    const times = finals.map(({ rt }) => rt).sort((a, b) => a - b);
    let [run, longest] = [0, 0];
    for (const [at, { values }] of finals.entries()) {
      run = values[0] === finals[at - 1]?.values[0] ? run + 1 : 1;
      longest = Math.max(longest, run);
    }
    const total = (/** @type {keyof Attention} */ name) =>
      answers.every(({ attention }) => attention)
        ? answers.reduce((sum, { attention }) => sum + (attention?.[name] ?? 0), 0)
        : null;
    return {
      check_tries: answers[0].values[0],
      instructions_rt: answers[0].rt,
      fast_answers: times.filter((rt) => rt < plan.fast_ms).length,
      median_rt: (times[Math.floor((times.length - 1) / 2)] + times[Math.floor(times.length / 2)]) / 2,
      longest_run: longest,
      away_ms: total("away"),
      reloads: total("reloads"),
    };
  }

  /** A row for each trial; the last of a round has its ratings too.
   * @type {(current: Round, round: number) => Record<string, Cell>[]} */
  function rowsOf({ condition, seats, faces, labels, fruits, columns = {} }, round) {
    const rows = labels.map((label, item) => {
      const value = (/** @type {string} */ kind) => given(kind, round, item)?.values[0] ?? 0;
      /** @type {Record<string, Cell>} */
      const row = { participant: id, condition, block: round + 1, trial: item + 1, label: cellOf(label) };
      Object.assign(row, { response: cellOf(saidAt(value("trial"))), fruit: fruits[item] + 1 });
      row.opinion_self = cellOf(saidAt(value("first")));
      row.confidence_first = plan.confidence_cells[value("confidence")];
      row.confidence = plan.confidence_cells[value("final_confidence")];
      Object.assign(row, { word_minus: plan.words[word(-1)], word_plus: plan.words[word(1)] });
      Object.assign(row, { schedule: (recall().schedule ?? 0) + 1, finished: "True" });
      for (const [kind, column] of Object.entries(TIMES)) row[column] = given(kind, round, item)?.rt;
      for (const [seat, said] of opinions(round, item).entries()) {
        row[`opinion_${seats[seat]}`] = cellOf(said);
        row[`position_${seats[seat]}`] = seat + 1;
        row[`face_${seats[seat]}`] = plan.names[faces[seat]];
      }
      for (const [name, cells] of Object.entries(columns)) row[name] = cells[item];
      return row;
    });
    const last = rows[rows.length - 1];
    last.after_trial = last.trial;
    for (const [index, question] of plan.questions.entries()) {
      const choice = given("choice", round, index);
      Object.assign(last, { [question]: seats[choice?.values[0] ?? -1], [`${question}_rt`]: choice?.rt });
    }
    for (const [seat, source] of seats.entries()) {
      const sliders = given("ratings", round, seat);
      for (const [index, scale] of plan.scales.entries()) last[`${scale}_${source}`] = sliders?.values[index];
      last[`rating_${source}_rt`] = sliders?.rt;
    }
    return rows;
  }

  /** With an apostrophe before what a spreadsheet would run, as support/files.py does it. */
  function cell(/** @type {Cell} */ value) {
    let text = String(value ?? "");
    if (/^'*[=+\-@\t\r]/.test(text) && !/^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$/.test(text))
      text = `'${text}`;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  return {
    current: async () => (recall().answers ? screen() : null),
    async join() {
      const asked = Number(new URLSearchParams(location.search).get("schedule"));
      const number =
        Number.isInteger(asked) && asked > 0 ? asked - 1 : crypto.getRandomValues(new Uint32Array(1))[0];
      if (!recall().answers) remember({ schedule: number % plan.schedules.length, answers: [] });
      return screen();
    },
    async answer(step, answer) {
      const { answers = [], withdrewAt } = recall();
      if (withdrewAt !== undefined) return screen();
      if (step !== answers.length) return { ...screen(), notice: study.text.problems.other_tab };
      remember({ answers: [...answers, answer] });
      return screen();
    },
    async withdraw() {
      remember({ withdrewAt: screen().step, answers: [] });
      return screen();
    },
    save() {
      const person = conduct();
      /** @type {Record<string, Cell>[]} */
      const rows = schedule()
        .rounds.flatMap(rowsOf)
        .map((row) => ({ ...person, ...row }));
      const lines = [plan.columns, ...rows.map((row) => plan.columns.map((name) => row[name]))];
      const text = lines.map((line) => `${line.map(cell).join()}\n`).join("");
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
      link.download = `trials_${id.replace(/[^\w-]/g, "_")}.csv`;
      link.click();
    },
  };
};
