// The screens around the trials: consent, instructions, withdrawal, the end, and messages.

window.pages = (() => {
  const { text } = study;
  const { html, filled, address, linked, prose, setDirections } = window.markup;
  const { onward, illustration } = window.screens;

  const longText = (/** @type {string} */ given) => html`<div class="prose">${prose(given)}</div>`;
  const notice = (/** @type {string} */ message) =>
    html`<div class="notice" role="alert">${prose(message)}</div>`;
  const consentText = () => html`<h1>${text.consent.heading}</h1>${longText(text.consent.text)}`;
  const contact = () => html`${text.problems.contact_label} ${linked(text.contact)}`;

  /** @type {(link: string | undefined, label: string, whose?: string) => Markup | ""} */
  const exit = (link, label, whose) =>
    link ? html`<p><a class="button primary" href="${address(link, whose)}">${filled(label)}</a></p>` : "";

  function reward(/** @type {Ending} */ { code, link, id = window.participant?.id }) {
    const shown =
      code && html`<p>${filled(text.end.code_label)}<br><code dir="auto">${filled(code, { id })}</code></p>`;
    return html`${shown}${exit(link, text.end.link_label, id)}`;
  }

  /** It comes before the code and the link, after which nobody reads on. */
  const debrief = (/** @type {Shown} */ shown) =>
    shown.debrief
      ? html`<div class="prose debrief"><h2>${text.debrief.heading}</h2>${prose(shown.debrief)}</div>`
      : "";

  /** A page of its own, which needs nothing else to be read or printed. */
  function consentCopy() {
    const body = document.createElement("body");
    body.innerHTML =
      html`<p>${text.title}</p>${consentText()}${text.contact && html`<p>${contact()}</p>`}`.source;
    for (const link of body.querySelectorAll("a")) {
      const target = link.getAttribute("href")?.replace(/^mailto:/, "");
      if (target !== link.textContent) link.after(` (${target})`);
    }
    for (const paragraph of body.querySelectorAll("p")) {
      paragraph.innerHTML = paragraph.innerHTML.replaceAll("\n", "<br>");
    }
    setDirections(body);
    const start = html`<!doctype html><html lang="${text.language}" dir="${text.direction}"><meta charset="utf-8">
      <meta name="viewport" content="width=device-width"><title>${text.title}</title>`;
    return new Blob([start.source, body.outerHTML], { type: "text/html" });
  }

  for (const one of document.querySelectorAll(".contact")) one.innerHTML = contact().source;

  return {
    fillFooter(id) {
      const { element } = window.display;
      element("copy").querySelector("a")?.setAttribute("href", URL.createObjectURL(consentCopy()));
      element("own-id").innerHTML = html`${text.problems.id_label} <bdi>${id}</bdi>`.source;
      element("copy").hidden = element("own-id").hidden = false;
    },
    message: (message, canGoOn) => ({ body: notice(message), buttons: canGoOn ? [onward()] : [] }),
    consent(earlier) {
      const again =
        earlier.id && html`<details><summary>${text.end.code_again}</summary>${reward(earlier)}</details>`;
      return {
        body: html`${again}${consentText()}`,
        buttons: [{ label: text.consent.decline }, onward(text.consent.agree)],
      };
    },
    declined: () => ({
      body: html`${notice(text.consent.declined)}${exit(text.consent.decline_link, text.consent.decline_link_label)}`,
    }),
    instructions(number, hasFailed) {
      const page = text.instructions[number];
      return {
        body: html`${hasFailed ? notice(text.check.wrong) : ""}<h1>${page.heading}</h1>
          <div class="told">${illustration(page.picture)}${longText(page.text)}</div>`,
        buttons: [...(number ? [{ label: text.back }] : []), onward()],
      };
    },
    check(hasFailed, ticked) {
      const questions = text.check.questions.map(({ text: question, options }, index) => {
        const offered = options.map(
          (option, place) =>
            html`<label><input type="radio" name="${index}" value="${place + 1}" required>${option}</label>`,
        );
        return html`<fieldset><legend>${question}</legend>${offered}</fieldset>`;
      });
      const reread = text.instructions.length
        ? html`<button type="button" class="button reread">${text.check.reread}</button>`
        : "";
      return {
        body: html`${hasFailed ? notice(text.check.wrong) : ""}<h1>${text.check.heading}</h1>${questions}${reread}`,
        form: true,
        prepare(root, leave) {
          root.querySelector(".reread")?.addEventListener("click", leave);
          for (const option of root.querySelectorAll("input")) {
            option.checked = ticked[option.name] === option.value;
            option.addEventListener("change", () => Object.assign(ticked, { [option.name]: option.value }));
          }
        },
      };
    },
    withdrawal: () => ({
      body: html`<h1>${text.withdraw.heading}</h1>${longText(text.withdraw.text)}`,
      buttons: [{ label: text.withdraw.confirm }, onward(text.withdraw.stay)],
    }),
    withdrawn: (shown) => ({
      body: html`${notice(text.withdraw.done)}${shown.wasSaved ? prose(text.withdraw.saved) : ""}
        ${debrief(shown)}${reward(shown)}`,
    }),
    end: (shown, canSave) => ({
      body: html`<h1>${filled(text.end.heading)}</h1>${prose(text.end.text)}
        ${canSave ? prose(text.end.saved) : ""}${debrief(shown)}${reward(shown)}`,
      buttons: canSave ? [{ label: text.end.save_again }] : [],
    }),
  };
})();
