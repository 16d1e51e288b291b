// Giving one point of the scale: typed into a box, set on a slider, or taken from a number on the screen.
// The box holds the answer, and starts empty, so that nothing is suggested or sent unseen.

window.entry = (() => {
  const { text } = study;
  const { low, step, points } = study.scale;
  const { html, filled } = window.markup;
  const last = points.length - 1;

  /** With Latin digits and a plain minus, whatever the keyboard. */
  const plain = (/** @type {string} */ typed) =>
    typed
      .normalize("NFKC")
      .trim()
      .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => String(digit.charCodeAt(0) % 16))
      .replace(/[,\u066b]/g, ".")
      .replace(/^[−–]/, "-");
  const placeOf = (/** @type {number} */ number) => Math.round(((number - low) / step) * 1e6) / 1e6;
  const isInside = (/** @type {number} */ place) => place >= 0 && place <= last;

  /** The place that was typed, or what is wrong with it.
   * @type {(typed: string) => number | string} */
  function read(typed) {
    const digits = plain(typed);
    if (!digits) return text.trial.no_number;
    const place = placeOf(Number(digits));
    if (typed === points[place]) return Math.abs(place);
    // Where both readings of 1,000 are on the scale, neither is safe.
    const mayBeThousands =
      /^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(digits) && isInside(placeOf(Number(digits) * 1000));
    if (mayBeThousands || !/^[+-]?(\d+\.?\d*|\.\d+)$/.test(digits)) return text.trial.not_a_number;
    if (!isInside(place)) return text.trial.out_of_range;
    if (Number.isInteger(place)) return Math.abs(place);
    return filled(text.trial.off_step, { below: points[Math.floor(place)], above: points[Math.ceil(place)] });
  }

  /** @type {Window["entry"]["field"]} */
  function field(hasSlider, [lowest, highest] = ["", ""]) {
    const slider = html`<div class="track"><input type="range" min="0" max="${last}" aria-labelledby="question"></div>`;
    // A phone's keypad for numbers has no minus.
    return html`<div class="entry ${hasSlider ? "" : "alone"}">${hasSlider ? slider : ""}
      <div class="ends"><span>${points[0]} <bdi>${lowest}</bdi></span>
      <input type="text" class="typed" inputmode="${low < 0 ? "text" : "decimal"}" aria-labelledby="question" aria-describedby="mistake">
      <span><bdi>${highest}</bdi> ${points[last]}</span></div>
      <p id="mistake" role="alert"></p><input type="hidden" name="place"></div>`;
  }

  /** @type {Window["entry"]["offer"]} */
  const offer = (place, label, key) =>
    html`<button type="button" class="offer" data-place="${place}" data-key="${key}">${label}${
      key ? html`<kbd aria-hidden="true">${key}</kbd>` : ""
    }</button>`;

  /** @type {Window["entry"]["prepare"]} */
  function prepare(root) {
    const [box, answer, submit] = [".typed", "[name=place]", "[type=submit]"].map(
      (selector) => /** @type {HTMLInputElement} */ (root.querySelector(selector)),
    );
    const mistake = window.display.element("mistake");
    const slider = root.querySelector("[type=range]");
    // On a phone, the focus would bring up a keyboard that hides the trial.
    const hasKeyboard = matchMedia("(hover: hover)").matches;
    /** @type {(place: number | null) => void} */
    let showOnSlider = () => {};

    function update() {
      const given = read(box.value);
      const place = typeof given === "number" ? given : null;
      // An empty message would let a mistake through.
      box.setCustomValidity(place === null ? String(given) || "?" : "");
      [answer.value, mistake.textContent] = [String(place ?? ""), ""];
      slider?.setAttribute("aria-valuetext", box.value);
      showOnSlider(place);
    }

    function set(/** @type {number | null} */ place) {
      box.value = place === null ? "" : points[place];
      update();
    }

    if (slider) showOnSlider = window.prepareSlider(root, set);
    box.toggleAttribute("data-focus", hasKeyboard);
    box.addEventListener("input", update);
    box.addEventListener("invalid", (event) => {
      event.preventDefault(); // the browser's own bubble soon goes away
      mistake.textContent = box.validationMessage;
      if (hasKeyboard) box.focus();
    });
    box.addEventListener("keydown", (event) => {
      const by = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (!by || !answer.value) return;
      event.preventDefault();
      if (isInside(Number(answer.value) + by)) set(Number(answer.value) + by);
    });
    // Firefox sends no form from a slider.
    slider?.addEventListener("keydown", (event) => {
      if (!(event instanceof KeyboardEvent) || event.key !== "Enter" || event.repeat) return;
      event.preventDefault();
      submit.click();
    });
    for (const offered of root.querySelectorAll(".offer")) {
      offered.addEventListener("click", () => {
        set(Number(offered.getAttribute("data-place")));
        (hasKeyboard ? box : submit).focus({ preventScroll: true }); // so that Enter sends it
      });
    }
    update();
  }

  return { field, offer, prepare };
})();
