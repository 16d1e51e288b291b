// What each step of a round looks like.

window.screens = (() => {
  const { text, scale } = study;
  const { entry } = window;
  const isNumber = scale.kind === "number";
  const isTwoSided = scale.kind === "binary" || scale.kind === "confidence";
  const words = isNumber ? scale.points : text.words;
  const { html, filled, prose } = window.markup;

  /** A short address for a picture, which is decoded now so that no trial waits for it. */
  function loaded(/** @type {string} */ address) {
    const [, type, content] = address.split(/^data:|;base64,/);
    const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
    const image = Object.assign(new Image(), { src: URL.createObjectURL(new Blob([bytes], { type })) });
    image.decode().catch(() => console.error("A picture cannot be drawn."));
    return image;
  }

  const [faces, fruits] = [study.pictures.faces.map(loaded), study.pictures.fruits.map(loaded)];
  const [island, box, chef] = [study.pictures.island, study.pictures.box, study.pictures.chef].map(loaded);

  /** @type {(image: HTMLImageElement, style: string) => Markup} */
  const picture = (image, style) => html`<img class="${style}" src="${image.src}" alt="" draggable="false">`;
  const face = (/** @type {number} */ index) =>
    html`${picture(faces[index], "face")}<span class="name">${text.names[index]}</span>`;
  const tint = (/** @type {number} */ index) => (isTwoSided ? `word${index}` : "plain");
  const word = (/** @type {number} */ index) => html`<b class="word ${tint(index)}">${words[index]}</b>`;
  const onward = (label = text.next) => ({ label, style: "primary" });

  /** @type {(seated: number[], says?: (number | null)[], draw?: (said: number) => Markup) => Markup} */
  function survivors(seated, says, draw = word) {
    const bubble = (/** @type {number | null} */ said) =>
      said === null ? html`<span class="word silent">${text.trial.silent}</span>` : draw(said);
    const seats = seated.map((index, seat) => html`<li>${face(index)}${says ? bubble(says[seat]) : ""}</li>`);
    return html`<ul class="survivors">${seats}</ul>`;
  }

  /** @type {(fruit: number, answer: number) => Markup} */
  const example = (fruit, answer) => html`<li>${picture(fruits[fruit], "example")}${word(answer)}</li>`;

  /** This trial's fruit, between the two ends of the range, or above an example of each option. */
  function fruitRange(/** @type {number | undefined} */ fruit) {
    const between =
      fruit === undefined ? "" : html`<li>${picture(fruits[fruit], "fruit")}${text.trial.this_fruit}</li>`;
    if (scale.kind === "options") {
      const examples = words.map((_, at) =>
        example(Math.floor(((at + 0.5) * fruits.length) / words.length), at),
      );
      return html`${between && html`<ul class="fruits one">${between}</ul>`}<ul class="fruits each">${examples}</ul>`;
    }
    return html`<ul class="fruits">${example(0, 0)}${between}${example(fruits.length - 1, words.length - 1)}</ul>`;
  }

  /** @type {(shown: Shown, draw?: (said: number) => Markup) => Markup | ""} */
  const firstAnswer = ({ first }, draw = word) =>
    typeof first === "number" ? html`${text.trial.first_answer} ${draw(first)}` : "";

  /** @type {(shown: Shown, draw?: (said: number) => Markup, stage?: Markup) => Markup} */
  const advice = (shown, draw, stage) =>
    html`${survivors(shown.faces, shown.says, draw)}<div class="stage">${picture(box, "box")}${stage}</div>`;

  /** @type {(shown: Shown, scene: Markup, question: string, own?: Markup | "") => View} */
  function trialView(shown, scene, question, own = firstAnswer(shown)) {
    return {
      body: html`<div class="trial"><div class="scene">${scene}</div>
        ${fruits.length ? html`<p class="own">${own}</p>` : ""}<h1 id="question" class="question">${question}</h1></div>`,
      counter: filled(text.trial.counter, { trial: shown.item + 1 }),
      isTrial: true,
    };
  }

  const answers = (isNumber ? [] : words).map((label, index) => ({
    label,
    key: text.keys[index],
    style: `answer ${tint(index)}${!isTwoSided && label.toLowerCase() === text.keys[index] ? " is-key" : ""}`,
  }));
  const numberKey = (/** @type {number} */ index) => (index < 9 ? String(index + 1) : undefined);

  /** @type {(view: View, field: Markup) => View} */
  const withEntry = (view, field) => ({
    ...view,
    body: html`${view.body}${field}`,
    form: true,
    prepare: entry.prepare,
  });

  const withAnswers = (/** @type {View} */ view) =>
    isNumber ? withEntry(view, entry.field(text.entry === "slider")) : { ...view, buttons: answers };

  const levels = text.trial.confidence;
  const hasLevelButtons = scale.kind !== "confidence" || levels.length === scale.points.length;

  /** @type {(view: View, before?: number) => View} */
  function withLevels(view, before) {
    if (!hasLevelButtons) return withEntry(view, entry.field(true, levels));
    const level = scale.kind === "confidence" && levels.length > 4 ? "level narrow" : "level";
    const style = (/** @type {number} */ index) => (index === before ? `${level} before` : level);
    return {
      ...view,
      buttons: levels.map((label, index) => ({ label, key: numberKey(index), style: style(index) })),
    };
  }

  function finalAnswer(/** @type {Shown} */ shown) {
    if (!isNumber) return withAnswers(trialView(shown, advice(shown), text.trial.question));
    const scene = advice(shown, (said) => entry.offer(said, word(said)));
    const own = firstAnswer(shown, (said) => entry.offer(said, word(said), text.keep_key));
    return withAnswers(trialView(shown, scene, text.trial.question, own));
  }

  function finalConfidence(/** @type {Shown} */ shown) {
    const scene = advice(shown, word, html`<p>${text.trial.final_answer} ${word(shown.chosen ?? 0)}</p>`);
    const { confidence: before, first, chosen } = shown;
    // After a change of mind, the first confidence was in another answer.
    if (typeof before !== "number" || first !== chosen) {
      return withLevels(trialView(shown, scene, text.trial.confidence_question));
    }
    const level = html`<b class="word plain">${(hasLevelButtons ? levels : scale.points)[before]}</b>`;
    const own = html`${text.trial.first_confidence} ${hasLevelButtons ? level : entry.offer(before, level, text.keep_key)}`;
    return withLevels(trialView(shown, scene, text.trial.confidence_question, own), before);
  }

  /** @type {(shown: Shown, waits: boolean) => View} */
  function feedback(shown, waits) {
    const told =
      typeof shown.label === "number"
        ? html`${picture(chef, "face")}<p>${text.trial.label} ${word(shown.label)}</p>`
        : html`${picture(box, "box")}<p>${text.trial.no_label}</p>`;
    const scene = html`${survivors(shown.faces, shown.says)}<div class="stage feedback">${told}</div>`;
    const trial = trialView(shown, scene, text.trial.question);
    const given = html`<span>${text.trial.final_answer} <b class="word plain chosen">${words[shown.chosen ?? 0]}</b></span>`;
    const pressed = answers.map(
      ({ label, style }, index) =>
        html`<span class="button ${style} ${index === shown.chosen ? "chosen" : "passed"}">${label}</span>`,
    );
    const pace =
      text.feedback_ms && !waits ? { duration: text.feedback_ms } : { buttons: [{ ...onward(), key: " " }] };
    return {
      ...trial,
      ...pace,
      body: html`${trial.body}<div class="buttons">${isNumber ? given : pressed}</div>`,
    };
  }

  function prepareRating(/** @type {Element} */ rating) {
    const readout = /** @type {HTMLElement} */ (rating.querySelector(".value"));
    window.prepareSlider(rating, (value, slider) => {
      slider.setCustomValidity(value === null ? text.ratings.untouched : "");
      readout.textContent = String(value ?? "").replace("-", "−");
    });
  }

  function ratings(/** @type {Shown} */ { faces: seated, item }) {
    const name = text.names[seated[item]];
    const sliders = study.scales.map(
      (
        question,
        index,
      ) => html`<div class="scale"><span id="scale${index}" class="statement">${filled(question, { name })}</span>
        <div class="track"><input type="range" name="${index}" min="-100" max="100" aria-labelledby="scale${index}"></div>
        <div class="ends"><span>−100 <bdi>${text.ratings.low}</bdi></span><b class="value" aria-hidden="true"></b>
        <span><bdi>${text.ratings.high}</bdi> 100</span></div></div>`,
    );
    const heading = html`<h1>${filled(text.ratings.heading, { name })}</h1>`;
    return {
      body: html`<div class="rated">${picture(faces[seated[item]], "face")}${heading}</div><div class="scales">${sliders}</div>`,
      form: true,
      prepare: (/** @type {HTMLElement} */ root) => root.querySelectorAll(".scale").forEach(prepareRating),
    };
  }

  /** @type {Partial<Record<Kind, (shown: Shown, waits: boolean) => View>>} */
  const steps = {
    round: (shown) => ({
      body: html`<h1>${text.round.heading}</h1>${survivors(shown.faces)}${prose(text.round.text)}`,
      counter: study.rounds > 1 ? filled(text.round.counter, { round: shown.round + 1 }) : "",
      buttons: [onward(text.round.start)],
    }),
    first: (shown) => withAnswers(trialView(shown, fruitRange(shown.fruit), text.trial.first_question)),
    confidence: (shown) =>
      withLevels(trialView(shown, fruitRange(shown.fruit), text.trial.confidence_question)),
    trial: finalAnswer,
    final_confidence: finalConfidence,
    feedback,
    choice: (shown) => ({
      body: html`<h1>${study.questions[shown.item]}</h1>`,
      buttons: shown.faces.map((index, seat) => ({
        label: face(index),
        key: numberKey(seat),
        style: "person",
      })),
    }),
    ratings,
  };

  const illustrations = {
    island: () => picture(island, "island"),
    box: () => picture(box, "box"),
    chef: () => picture(chef, "face"),
    faces: () => survivors([...Array(faces.length / study.rounds).keys()]),
    fruits: () => (fruits.length ? fruitRange(undefined) : html``),
    none: () => html``,
  };

  return {
    onward,
    illustration: (name) => illustrations[name](),
    step(shown, waits) {
      const draw = steps[shown.kind];
      if (!draw) throw new Error(`No screen for ${shown.kind}`);
      return draw(shown, waits);
    },
  };
})();
