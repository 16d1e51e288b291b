// What each screen looks like. Text goes into a page only through `html`, which escapes it.

window.views = (() => {
  const { text } = study;

  class Markup {
    constructor(/** @type {string} */ source) {
      this.source = source;
    }
  }

  /** @type {(value: unknown) => string} */
  function escaped(value) {
    if (value instanceof Markup) return value.source;
    if (Array.isArray(value)) return value.map(escaped).join("");
    return String(value ?? "").replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  }

  /** @type {(parts: TemplateStringsArray, ...values: unknown[]) => Markup} */
  const html = (parts, ...values) => new Markup(parts.map((part, at) => part + escaped(values[at])).join(""));

  /** @type {(pattern: string, values: Record<string, unknown>) => string} */
  const filled = (pattern, values) =>
    pattern.replace(/\{(\w+)\}/g, (whole, name) =>
      Object.hasOwn(values, name) ? String(values[name]) : whole,
    );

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
  const paragraphs = (/** @type {string} */ prose) =>
    prose.split(/\n\s*\n/).map((paragraph) => html`<p dir="auto">${paragraph.trim()}</p>`);
  const face = (/** @type {number} */ index) =>
    html`${picture(faces[index], "face")}<span class="name">${text.names[index]}</span>`;
  const word = (/** @type {number} */ index) => html`<b class="word word${index}">${text.words[index]}</b>`;
  const notice = (/** @type {boolean} */ hasFailed) =>
    hasFailed ? html`<p class="notice" role="alert">${text.check.wrong}</p>` : "";
  const onward = (label = text.next) => ({ label, style: "primary" });

  /** @type {(body: Markup, rest?: Omit<View, "html">) => View} */
  const view = (body, rest) => ({ html: body.source, ...rest });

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

  /** @type {(shown: Shown, above: Markup, stage: Markup, question: string, rest: Omit<View, "html">) => View} */
  function trialView({ item, first }, above, stage, question, rest) {
    const own = typeof first === "number" ? html`${text.trial.first_answer} ${word(first)}` : "";
    return view(
      html`<div class="trial">${above}${stage}${fruits.length ? html`<p class="own">${own}</p>` : ""}
        <h1 class="question">${question}</h1></div>`,
      { counter: filled(text.trial.counter, { trial: item + 1 }), ...rest },
    );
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
    const stage = html`<div class="stage feedback">${told}</div>`;
    const trial = trialView(shown, survivors(shown.faces, shown.says), stage, text.trial.question, {});
    const pressed = answers.map(
      ({ label, style }, index) =>
        html`<span class="button ${style} ${index === shown.chosen ? "chosen" : "passed"}">${label}</span>`,
    );
    const pace =
      text.feedback_ms && !waits ? { duration: text.feedback_ms } : { buttons: [{ ...onward(), key: " " }] };
    return { ...trial, ...pace, html: trial.html + html`<div class="buttons">${pressed}</div>`.source };
  }

  function ratings(/** @type {Shown} */ { faces: seated, item }) {
    const name = text.names[seated[item]];
    const sliders = study.scales.map(
      (question, index) => html`<label class="scale"><span>${filled(question, { name })}</span>
        <input type="range" name="${index}" min="-100" max="100" value="0" class="untouched">
        <span class="ends"><span>−100 ${text.ratings.low}</span><span>${text.ratings.high} 100</span></span></label>`,
    );
    /** A slider that was never set is no rating of 0. */
    function prepare(/** @type {HTMLElement} */ display) {
      for (const slider of display.querySelectorAll("input")) {
        if (slider.type !== "range") continue;
        slider.setCustomValidity(text.ratings.untouched);
        for (const event of ["input", "pointerup"]) {
          slider.addEventListener(event, () => {
            slider.setCustomValidity("");
            slider.classList.remove("untouched");
          });
        }
      }
    }
    const heading = html`<h1>${filled(text.ratings.heading, { name })}</h1>`;
    return view(html`${picture(faces[seated[item]], "face")}${heading}${sliders}`, { form: true, prepare });
  }

  /** @type {Partial<Record<Kind, (shown: Shown, waits: boolean) => View>>} */
  const steps = {
    round: (shown) =>
      view(html`<h1>${text.round.heading}</h1>${survivors(shown.faces)}${paragraphs(text.round.text)}`, {
        counter: study.rounds > 1 ? filled(text.round.counter, { round: shown.round + 1 }) : "",
        buttons: [onward(text.round.start)],
      }),
    first: (shown) =>
      trialView(shown, fruitRange(shown.fruit), html``, text.trial.first_question, { buttons: answers }),
    confidence: (shown) =>
      trialView(shown, fruitRange(shown.fruit), html``, text.trial.confidence_question, {
        buttons: text.trial.confidence.map((label, index) => ({
          label,
          key: numberKey(index),
          style: "level",
        })),
      }),
    trial(shown) {
      const stage = html`<div class="stage">${picture(box, "box")}</div>`;
      return trialView(shown, survivors(shown.faces, shown.says), stage, text.trial.question, {
        buttons: answers,
      });
    },
    feedback,
    choice: (shown) =>
      view(html`<h1>${study.questions[shown.item]}</h1>`, {
        buttons: shown.faces.map((index, seat) => ({
          label: "",
          html: face(index).source,
          key: numberKey(seat),
          style: "person",
        })),
      }),
    ratings,
  };

  /** @type {(one: View) => View} */
  function withButtons(one) {
    const buttons = one.buttons?.map((button) => {
      const hint = button.key?.trim() ? html`<kbd aria-hidden="true">${button.key}</kbd>` : "";
      const inside = html`${new Markup(button.html ?? "")}${button.label}${hint}`;
      return { ...button, html: html`<button class="button ${button.style}">${inside}</button>`.source };
    });
    return { ...one, buttons };
  }

  return {
    message: (message) => view(html`<p class="notice">${message}</p>`),
    consent: () =>
      withButtons(
        view(
          html`<h1>${text.consent.heading}</h1><div class="prose">${paragraphs(text.consent.text)}</div>`,
          {
            buttons: [{ label: text.consent.decline }, onward(text.consent.agree)],
          },
        ),
      ),
    instructions(number, hasFailed) {
      const page = text.instructions[number];
      const drawn = {
        island: () => picture(island, "island"),
        box: () => picture(box, "box"),
        chef: () => picture(chef, "face"),
        faces: () => survivors([...Array(faces.length / study.rounds).keys()]),
        fruits: () => (fruits.length ? fruitRange(undefined) : ""),
        none: () => "",
      }[page.picture]();
      const body = html`${notice(hasFailed)}<h1>${page.heading}</h1>${drawn}<div class="prose">${paragraphs(page.text)}</div>`;
      return withButtons(view(body, { buttons: [...(number ? [{ label: text.back }] : []), onward()] }));
    },
    check(hasFailed) {
      const questions = text.check.questions.map(({ text: question, options }, index) => {
        const offered = options.map(
          (option, place) =>
            html`<label><input type="radio" name="${index}" value="${place + 1}" required>${option}</label>`,
        );
        return html`<fieldset><legend>${question}</legend>${offered}</fieldset>`;
      });
      return view(html`${notice(hasFailed)}<h1>${text.check.heading}</h1>${questions}`, { form: true });
    },
    step(shown, waits) {
      const draw = steps[shown.kind];
      if (!draw) throw new Error(`No screen for ${shown.kind}`);
      return withButtons(draw(shown, waits));
    },
    end({ code, link }, id, canSave) {
      const address = filled(link ?? "", { id: encodeURIComponent(id) });
      const body = html`<h1>${text.end.heading}</h1>${paragraphs(text.end.text)}
        ${canSave ? paragraphs(text.end.saved) : ""}
        ${code ? html`<p>${text.end.code_label}<br><code>${filled(code, { id })}</code></p>` : ""}
        ${link ? html`<p><a class="button primary" href="${address}">${text.end.link_label}</a></p>` : ""}`;
      return withButtons(view(body, { buttons: canSave ? [{ label: text.end.save_again }] : [] }));
    },
  };
})();
