// The course of the task: consent, then whichever step the backend gives, until the end or a withdrawal.

(() => {
  if (!window.isSupported) return;
  const { text } = study;
  const { display, pages, screens } = window;
  const { element, show } = display;

  /** @type {(shown: Shown) => Promise<Answer>} */
  async function ask(shown) {
    // After a reload or a wait, nobody may be looking, and timed feedback would go unseen.
    const view = screens.step(shown, display.isLate());
    let pressed = await show(view);
    if (view.duration && pressed.wasCovered) pressed = await show(screens.step(shown, true));
    const { response, rt } = pressed;
    if (shown.kind === "ratings") return { values: study.scales.map((_, at) => Number(response[at])), rt };
    if (view.form) return { values: [Number(response.place)], rt };
    return { values: shown.kind === "round" || shown.kind === "feedback" ? [] : [response], rt };
  }

  /** Resolves only if the person withdraws.
   * @type {(backend: Backend) => Promise<Shown>} */
  async function offerWithdrawal(backend) {
    const button = element("withdraw");
    for (;;) {
      button.hidden = false;
      await new Promise((resolve) => button.addEventListener("click", resolve, { once: true }));
      button.hidden = true;
      if ((await display.cover(pages.withdrawal())) === 0) return backend.withdraw();
      display.uncover();
    }
  }

  /** @type {(participant: Participant, backend: Backend, shown: Shown, attention: Watch) => Promise<Shown | null>} */
  async function takeStep(participant, backend, shown, attention) {
    if (shown.notice) {
      await show(pages.message(shown.notice, true));
      return backend.current();
    }
    element("progress").setAttribute("value", String(shown.step / (study.steps - 1)));
    if (shown.kind === "end") {
      participant.finish(shown);
      backend.save?.();
      await show(pages.end(shown, Boolean(backend.save)));
      return backend.current();
    }
    attention.reach(shown.step);
    const answer = await (shown.kind === "instructions" ? window.instruct(participant) : ask(shown));
    return backend.answer(shown.step, { ...answer, attention: attention.take() });
  }

  /** The first screen of someone who agrees, or who turns out to have agreed in another tab.
   * @type {(participant: Participant, backend: Backend) => Promise<Shown | null>} */
  async function askConsent(participant, backend) {
    if ((await show(pages.consent(participant.earlierEnding))).response) return backend.join();
    const shown = await backend.current();
    return shown && { ...shown, notice: text.consent.begun };
  }

  async function run() {
    const participant = window.identify();
    window.participant = participant;
    pages.fillFooter(participant.id);
    const backend = window.backendFor(participant);
    const resumed = await backend.current();
    let shown = resumed ?? (await askConsent(participant, backend));
    if (!shown) return show(pages.declined());
    if (shown.code_only) return show(pages.end(shown, false));

    const attention = window.watchAttention(participant.attention, shown.step, Boolean(resumed));
    const withdrawal = offerWithdrawal(backend);
    while (shown.kind !== "withdrawn") {
      shown = await Promise.race([withdrawal, takeStep(participant, backend, shown, attention)]);
      if (!shown) throw new Error("moved");
    }
    participant.finish(shown);
    return close(pages.withdrawn(shown));
  }

  function close(/** @type {View} */ last) {
    element("withdraw").hidden = true;
    display.abandon();
    return show(last);
  }

  element("task").replaceChildren();
  run().catch((error) => {
    console.error(error);
    close(pages.message(text.problems[error.message] ?? text.problems.failed, false));
  });
})();
