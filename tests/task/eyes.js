// Describes each new screen as a participant sees it: from what is drawn, in the order it is drawn.

(() => {
  const [queue, seen] = [[], new WeakSet()];
  let wake = () => {};
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const words = (root, selector) => root.querySelector(selector)?.textContent.trim() ?? null;
  const box = (element) => element.getBoundingClientRect();
  const inReadingOrder = (list) => list.sort((a, b) => box(a).top - box(b).top || box(a).left - box(b).left);

  function describe(display) {
    return {
      text: display.textContent,
      heading: words(display, "h1"),
      counter: words(document, "#counter"),
      survivors: inReadingOrder(all(display, ".survivors li")).map((seat) => ({
        name: words(seat, ".name"),
        picture: seat.querySelector("img").src,
        says: words(seat, "b"),
      })),
      fruit: display.querySelector(".fruit")?.src ?? null,
      first: words(display, ".own b"),
      isFeedback: Boolean(display.querySelector(".feedback")),
      label: words(display, ".feedback b"),
      chosen: words(display, ".chosen"),
      sliders: all(display, ".scale > :first-child").map((question) => question.textContent),
      hasBox: Boolean(display.querySelector(".typed")),
      options: all(display, "fieldset label").map((label) => label.textContent),
      buttons: all(display, "button").map((button) => ({
        label: words(button, ".name") ?? button.firstChild.textContent,
        key: words(button, "kbd"),
        kind: button.classList[1] ?? "",
      })),
      isTooWide: document.documentElement.scrollWidth > document.documentElement.clientWidth,
      needsScrolling: all(display, "button, input").some((one) => box(one).bottom > window.innerHeight),
      onset: Date.now() / 1000,
    };
  }

  function notice() {
    const display = document.getElementById("jspsych-content");
    if (!display?.firstChild || seen.has(display.firstChild)) return;
    seen.add(display.firstChild);
    queue.push(describe(display));
    wake();
  }
  new MutationObserver(notice).observe(document, { childList: true, subtree: true });
  notice();

  window.nextScreen = async () => {
    while (!queue.length) {
      await new Promise((resolve, reject) => {
        wake = resolve;
        setTimeout(() => reject(new Error(`No new screen after: ${document.body.textContent}`)), 30_000);
      });
    }
    return queue.shift();
  };
})();
