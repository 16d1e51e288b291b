// What each step of a round looks like.

window.screens = (() => {
  const { text } = study;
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
  const word = (/** @type {number} */ index) => html`<b class="word word${index}">${text.words[index]}</b>`;
  const onward = (label = text.next) => ({ label, style: "primary" });

  /** @type {(seated: number[], says?: (number | null)[]) => Markup} */
  function survivors(seated, says) {
    const bubble = (/** @type {number | null} */ said) =>
      said === null ? html`<span class="word silent">${text.trial.silent}</span>` : word(said);
    const seats = seated.map((index, seat) => html`<li>${face(index)}${says ? bubble(says[seat]) : ""}</li>`);
    return html`<ul class="survivors">${seats}</ul>`;
  }

  /** The two ends of the range, with this trial's fruit between them. */
  function fruitRange(/** @type {number | undefined} */ fruit) {
    const [left, right] = [fruits[0], fruits[fruits.length - 1]].map(
      (image, end) => html`<li>${picture(image, "example")}${word(end)}</li>`,
    );
    const between =
      fruit === undefined ? "" : html`<li>${picture(fruits[fruit], "fruit")}${text.trial.this_fruit}</li>`;
    return html`<ul class="fruits">${left}${between}${right}</ul>`;
  }

  /** @type {(shown: Shown, scene: Markup, question: string) => View} */
  function trialView({ item, first }, scene, question) {
    const own = typeof first === "number" ? html`${text.trial.first_answer} ${word(first)}` : "";
    return {
      body: html`<div class="trial"><div class="scene">${scene}</div>
        ${fruits.length ? html`<p class="own">${own}</p>` : ""}<h1 class="question">${question}</h1></div>`,
      counter: filled(text.trial.counter, { trial: item + 1 }),
      isTrial: true,
    };
  }

  const answers = text.words.map((label, index) => ({
    label,
    key: text.keys[index],
    style: `answer word${index}`,
  }));
  const numberKey = (/** @type {number} */ index) => (index < 9 ? String(index + 1) : undefined);

  /** @type {(shown: Shown, waits: boolean) => View} */
  function feedback(shown, waits) {
    const told =
      typeof shown.label === "number"
        ? html`${picture(chef, "face")}<p>${text.trial.label} ${word(shown.label)}</p>`
        : html`${picture(box, "box")}<p>${text.trial.no_label}</p>`;
    const scene = html`${survivors(shown.faces, shown.says)}<div class="stage feedback">${told}</div>`;
    const trial = trialView(shown, scene, text.trial.question);
    const pressed = answers.map(
      ({ label, style }, index) =>
        html`<span class="button ${style} ${index === shown.chosen ? "chosen" : "passed"}">${label}</span>`,
    );
    const pace =
      text.feedback_ms && !waits ? { duration: text.feedback_ms } : { buttons: [{ ...onward(), key: " " }] };
    return { ...trial, ...pace, body: html`${trial.body}<div class="buttons">${pressed}</div>` };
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
      prepare: (/** @type {HTMLElement} */ root) =>
        root.querySelectorAll(".scale").forEach(window.prepareSlider),
    };
  }

  /** @type {Partial<Record<Kind, (shown: Shown, waits: boolean) => View>>} */
  const steps = {
    round: (shown) => ({
      body: html`<h1>${text.round.heading}</h1>${survivors(shown.faces)}${prose(text.round.text)}`,
      counter: study.rounds > 1 ? filled(text.round.counter, { round: shown.round + 1 }) : "",
      buttons: [onward(text.round.start)],
    }),
    first: (shown) => ({
      ...trialView(shown, fruitRange(shown.fruit), text.trial.first_question),
      buttons: answers,
    }),
    confidence: (shown) => ({
      ...trialView(shown, fruitRange(shown.fruit), text.trial.confidence_question),
      buttons: text.trial.confidence.map((label, index) => ({
        label,
        key: numberKey(index),
        style: "level",
      })),
    }),
    trial(shown) {
      const scene = html`${survivors(shown.faces, shown.says)}<div class="stage">${picture(box, "box")}</div>`;
      return { ...trialView(shown, scene, text.trial.question), buttons: answers };
    },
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
