// Puts one view at a time on the screen, as a jsPsych trial, and gives back what was pressed.

window.display = (() => {
  const LATE_MS = 3000;
  const { presses, markup } = window;
  const { html } = markup;
  const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
  const jsPsych = initJsPsych({ display_element: "task" });
  /** @type {import("jspsych").TrialType<import("jspsych").PluginInfo>[]} */
  const timeline = [];
  /** @type {(() => void) | undefined} */
  let proceed;
  /** The view that waits for an answer.
   * @type {{view: View, wasCovered: boolean} | undefined} */
  let open;
  let [turn, answered, wasTrial] = [0, -Infinity, false];
  let [uncovered, release] = [Promise.resolve(), () => {}];

  const finishUnanswered = () => jsPsych.finishTrial({ response: null });

  function drawButton(/** @type {Button} */ { label, key, style }) {
    const hint = key?.trim() ? html`<kbd aria-hidden="true">${key}</kbd>` : "";
    return html`<button class="button ${style}">${label}${hint}</button>`.source;
  }

  /** @type {(view: View, root: HTMLElement) => void} */
  function listen({ buttons = [] }, root) {
    const drawn = root.querySelectorAll("button");
    const shortcuts = new Map();
    for (const [place, { key }] of buttons.entries()) if (key) shortcuts.set(key.toLowerCase(), drawn[place]);
    for (const one of root.querySelectorAll("[data-key]:not([data-key=''])")) {
      shortcuts.set(one.getAttribute("data-key")?.toLowerCase(), one);
    }
    /** @type {HTMLElement} */ (root.querySelector("[data-focus]") ?? root).focus({ preventScroll: true });
    presses.open(shortcuts);
  }

  /** At once, so that a slow connection does not look like a press that failed.
   * @type {(root: HTMLElement, button: Element | null) => void} */
  function markPress(root, button) {
    presses.close();
    root.classList.add("answered");
    button?.classList.add("pressed");
  }

  /** @type {(view: View) => import("jspsych").TrialType<import("jspsych").PluginInfo>} */
  function pluginFor({ body, form, buttons = [] }) {
    if (form) return { type: jsPsychSurveyHtmlForm, html: body.source, button_label: "" };
    return {
      type: jsPsychHtmlButtonResponse,
      stimulus: body.source,
      choices: buttons.map(drawButton),
      button_html: (/** @type {string} */ drawn) => drawn,
      button_layout: "flex",
    };
  }

  /** @type {(view: View, root: HTMLElement) => void} */
  function dress(view, root) {
    root.classList.remove("answered");
    root.classList.toggle("in-place", view.buttons?.some(({ key }) => key) ?? false);
    root.querySelector("[type=submit]")?.setAttribute("value", study.text.next);
    view.prepare?.(root, finishUnanswered);
    element("counter").textContent = view.counter ?? "";
    element("footer").hidden = Boolean(view.isTrial);
    markup.setDirections(document.body);
    // A new screen starts at its top, but the steps of a trial stay where they are.
    if (!view.isTrial || !wasTrial) window.scrollTo(0, 0);
    wasTrial = Boolean(view.isTrial);
  }

  /** The view stays on the screen until the next, so a slow network makes no blank.
   * @type {Window["display"]["show"]} */
  async function show(view) {
    const own = ++turn;
    await uncovered;
    return new Promise((resolve) => {
      if (own !== turn) return;
      const state = { view, wasCovered: false };
      /** @type {Element[]} */
      let drawn = [];
      let onset = 0;
      const length = timeline.push({
        ...pluginFor(view),
        on_start: () => jsPsych.getDisplayElement().replaceChildren(),
        on_load() {
          const root = jsPsych.getDisplayElement();
          dress(view, root);
          [open, drawn, onset] = [state, [...root.children], performance.now()];
          listen(view, element("task"));
          // The plugin's own timer would start before the screen is laid out, and so cut it short.
          if (view.duration) jsPsych.pluginAPI.setTimeout(finishUnanswered, view.duration);
        },
        on_finish(/** @type {Pressed} */ { response, rt }) {
          const root = jsPsych.getDisplayElement();
          root.replaceChildren(...drawn);
          [open, answered] = [undefined, performance.now()];
          // A timed view can end under the cover, whose own buttons must go on working.
          if (element("cover").hidden) {
            markPress(
              root,
              view.form ? root.querySelector("[type=submit]") : root.querySelectorAll("button")[response],
            );
          }
          if (own === turn)
            resolve({ response, rt: rt ?? Math.round(answered - onset), wasCovered: state.wasCovered });
          if (timeline.length > length) return;
          return new Promise((next) => {
            proceed = () => next(undefined);
          });
        },
      });
      if (open) jsPsych.finishTrial({});
      else if (proceed) proceed();
      else jsPsych.run(timeline);
    });
  }

  /** @type {Window["display"]["cover"]} */
  function cover(view) {
    const root = element("cover");
    uncovered = new Promise((resolve) => {
      release = resolve;
    });
    if (open) open.wasCovered = true;
    root.innerHTML = `${view.body.source}<div class="buttons">${view.buttons?.map(drawButton).join("")}</div>`;
    root.classList.remove("answered");
    markup.setDirections(root);
    [element("task").hidden, root.hidden] = [true, false];
    presses.close();
    listen(view, root);
    return new Promise((resolve) => {
      for (const [place, button] of root.querySelectorAll("button").entries()) {
        button.addEventListener("click", () => {
          markPress(root, button);
          resolve(place);
        });
      }
    });
  }

  function uncover() {
    [element("task").hidden, element("cover").hidden] = [false, true];
    if (open) listen(open.view, element("task"));
    release();
  }

  return {
    element,
    show,
    cover,
    uncover,
    abandon() {
      turn++;
      uncover();
    },
    isLate: () => document.hidden || performance.now() - answered > LATE_MS,
  };
})();
