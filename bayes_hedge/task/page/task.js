// The course of the task: consent, instructions and their check, then whichever step the backend gives.

(() => {
  const DOUBLE_CLICK_MS = 250;
  const LATE_MS = 3000;
  const { text } = study;
  const { views } = window;
  const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
  const jsPsych = initJsPsych({ display_element: "task" });
  /** @type {import("jspsych").TrialType<import("jspsych").PluginInfo>[]} */
  const timeline = [];
  /** @type {(() => void) | undefined} */
  let proceed;
  /** @type {View | undefined} */
  let showing;
  let onset = 0;
  let answered = -Infinity;

  /** Run one jsPsych trial. It stays on the screen until the next, so a slow network makes no blank.
   * @type {(view: View) => Promise<{response: number & Record<string, string>, rt: number}>} */
  function show(view) {
    const buttons = view.buttons ?? [];
    const plugin = view.form
      ? { type: jsPsychSurveyHtmlForm, html: view.html, button_label: "" }
      : {
          type: jsPsychHtmlButtonResponse,
          stimulus: view.html,
          choices: buttons.map((button) => button.html),
          button_html: (/** @type {string} */ html) => html,
          button_layout: "flex",
          trial_duration: view.duration ?? null,
        };
    return new Promise((resolve) => {
      /** @type {Element[]} */
      let drawn = [];
      timeline.push({
        ...plugin,
        on_start: () => jsPsych.getDisplayElement().replaceChildren(),
        on_load() {
          const display = jsPsych.getDisplayElement();
          display.inert = false;
          display.querySelector("[type=submit]")?.setAttribute("value", text.next);
          view.prepare?.(display);
          element("counter").textContent = view.counter ?? "";
          // A new screen starts at its top, but the steps of a trial stay where they are.
          if (!view.counter || !showing?.counter) window.scrollTo(0, 0);
          element("task").focus({ preventScroll: true });
          [showing, drawn, onset] = [view, [...display.children], performance.now()];
        },
        on_finish(/** @type {{response: number & Record<string, string>, rt: number | null}} */ data) {
          jsPsych.getDisplayElement().replaceChildren(...drawn);
          jsPsych.getDisplayElement().inert = true;
          answered = performance.now();
          resolve({ response: data.response, rt: data.rt ?? Math.round(answered - onset) });
          return new Promise((next) => {
            proceed = () => next(undefined);
          });
        },
      });
      if (proceed) proceed();
      else jsPsych.run(timeline);
    });
  }

  // The second half of a double click would answer a screen that nobody has seen yet.
  document.addEventListener(
    "click",
    (event) => {
      const isSecond = event.detail > 1 && event.pointerType === "mouse";
      if (isSecond && performance.now() - onset < DOUBLE_CLICK_MS) event.stopPropagation();
    },
    { capture: true },
  );

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const pressed =
      showing?.buttons?.findIndex(({ key }) => key?.toLowerCase() === event.key.toLowerCase()) ?? -1;
    if (pressed < 0) return;
    event.preventDefault();
    // A held key must not answer the next trial too.
    if (!event.repeat) element("task").querySelectorAll("button")[pressed]?.click();
  });

  /** Until the check is passed.
   * @type {(participant: Participant) => Promise<Answer>} */
  async function instruct({ recall, remember }) {
    const { questions } = text.check;
    for (let hasFailed = false, rt = 0; ; hasFailed = true) {
      for (let page = 0; page < text.instructions.length; ) {
        const read = await show(views.instructions(page, hasFailed && !page));
        page += page && !read.response ? -1 : 1;
        rt += read.rt;
      }
      const checked = questions.length
        ? await show(views.check(hasFailed && !text.instructions.length))
        : undefined;
      const tries = (recall().tries ?? 0) + 1;
      rt += checked?.rt ?? 0;
      if (questions.every(({ correct }, index) => Number(checked?.response[index]) === correct)) {
        return { values: [tries], rt };
      }
      remember({ tries });
    }
  }

  /** @type {(shown: Shown) => Promise<Answer>} */
  async function ask(shown) {
    // After a reload or a wait, nobody may be looking, and timed feedback would go unseen.
    const isLate = document.hidden || performance.now() - answered > LATE_MS;
    const { response, rt } = await show(views.step(shown, isLate));
    if (shown.kind === "ratings")
      return { values: study.scales.map((_, index) => Number(response[index])), rt };
    return { values: shown.kind === "round" || shown.kind === "feedback" ? [] : [response], rt };
  }

  async function run() {
    const participant = window.identify();
    const backend = window.backendFor(participant);
    let shown = await backend.current();
    if (!shown && !(await show(views.consent())).response) return show(views.message(text.consent.declined));
    for (shown ??= await backend.join(); ; ) {
      element("progress").setAttribute("value", String(shown.step / (study.steps - 1)));
      if (shown.kind === "end") break;
      const answer = shown.kind === "instructions" ? await instruct(participant) : await ask(shown);
      shown = await backend.answer(shown.step, answer);
    }
    participant.finish();
    for (;;) {
      backend.save?.();
      await show(views.end(shown, participant.id, Boolean(backend.save)));
    }
  }

  element("task").replaceChildren();
  run().catch((error) => {
    console.error(error);
    show(views.message(text.problems[error.message] ?? text.problems.failed));
  });
})();
