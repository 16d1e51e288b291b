// Text goes into a page only through `html`, which escapes it.

window.markup = (() => {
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

  /** @type {Window["markup"]["html"]} */
  const html = (parts, ...values) => new Markup(parts.map((part, at) => part + escaped(values[at])).join(""));

  const ownId = () => window.participant?.id ?? "";

  /** With these values, and with {id}.
   * @type {Window["markup"]["filled"]} */
  function filled(pattern, given = {}) {
    const values = new Map(Object.entries({ id: ownId(), ...given }));
    return pattern.replace(/\{(\w+)\}/g, (whole, name) => String(values.get(name) ?? whole));
  }

  /** @type {Window["markup"]["address"]} */
  const address = (pattern, id = ownId()) => filled(pattern, { id: encodeURIComponent(id) });

  // One # is left alone, as in "# of trials".
  const HEADING = /^[ \t]*#{2,}[ \t]+(\S.*)$/m;
  const LINK = new RegExp(
    [
      /\[(?<label>[^[\]\n]+)\]\((?<target>(?:https?:\/\/|mailto:)(?:[^\s()]|\([^\s()]*\))+)\)/,
      /https?:\/\/(?:(?![<>"])[!-~\p{Script=Latin}])*[\w/=}]/u,
      /(?<email>[\w.+'\p{Script=Latin}-]+@[\w\p{Script=Latin}-]+(?:\.[\w\p{Script=Latin}-]+)+)/u,
    ]
      .map((one) => one.source)
      .join("|"),
    "gu",
  );

  /** The ID is filled in last, so that it never becomes a link or a heading.
   * @type {Window["markup"]["linked"]} */
  function linked(text) {
    const parts = [];
    let done = 0;
    for (const { 0: whole, index, groups = {} } of text.matchAll(LINK)) {
      const target = address(groups.email ? `mailto:${whole}` : (groups.target ?? whole));
      const label = filled(groups.label ?? whole);
      parts.push(filled(text.slice(done, index)));
      parts.push(html`<a href="${target}" target="_blank" rel="noopener noreferrer" dir="auto">${label}</a>`);
      done = index + whole.length;
    }
    return html`${parts}${filled(text.slice(done))}`;
  }

  /** @type {Window["markup"]["prose"]} */
  function prose(text) {
    const paragraphs = (/** @type {string} */ part) =>
      part
        .split(/\n\s*\n/)
        .filter((paragraph) => paragraph.trim())
        .map((paragraph) => html`<p>${linked(paragraph.trim())}</p>`);
    const parts = text.split(HEADING);
    return html`${parts.map((part, at) => (at % 2 ? html`<h2>${linked(part)}</h2>` : paragraphs(part)))}`;
  }

  /** Each text runs its own way: one may begin with a Latin name, and another may not be translated.
   * @type {Window["markup"]["setDirections"]} */
  function setDirections(root) {
    const texts = "p, h1, h2, legend, label, summary, .button, .statement, header span";
    for (const one of root.querySelectorAll(texts)) {
      const hasRightToLeft = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/.test(one.textContent ?? "");
      one.setAttribute("dir", study.text.direction === "rtl" && hasRightToLeft ? "rtl" : "auto");
    }
  }

  return { html, filled, address, linked, prose, setDirections };
})();
