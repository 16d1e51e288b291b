// Which presses count. One gesture gives one answer, by any kind of input, to a screen that has been seen.

window.presses = (() => {
  const SAME_SPOT_PX = 48;
  const { too_soon_ms, double_press_ms } = study.text;
  /** @typedef {{time: number, key?: string, x: number, y: number}} Press */
  /** @type {Press} */
  const none = { time: -Infinity, x: Number.NaN, y: Number.NaN };
  let [accepted, answering] = [none, none];
  /** @type {Press | undefined} */
  let begun;
  let onset = Infinity;
  /** @type {Map<string, HTMLElement>} */
  let shortcuts = new Map();

  /** Its time is when the hand moved, however late a busy page hears of it.
   * @type {(event: MouseEvent | KeyboardEvent) => Press} */
  const pressOf = (event) =>
    "key" in event
      ? { ...none, time: event.timeStamp, key: event.code || event.key }
      : { time: event.timeStamp, x: event.clientX, y: event.clientY };

  function isDoubled(/** @type {Press} */ { time, key, x, y }) {
    const isSame = key ? key === answering.key : Math.hypot(x - answering.x, y - answering.y) < SAME_SPOT_PX;
    return isSame && time < answering.time + double_press_ms;
  }

  const counts = (/** @type {Press} */ press) => press.time >= onset + too_soon_ms && !isDoubled(press);

  /** On a layout without that letter or digit, such as Russian or Greek, it goes by the key's place. */
  function shortcutFor(/** @type {KeyboardEvent} */ { key, code }) {
    const place = /^[a-z\d]$/i.test(key) ? "" : (/^(?:Key|Digit)(.)$/.exec(code)?.[1] ?? "");
    return shortcuts.get(key.toLowerCase()) ?? shortcuts.get(place.toLowerCase());
  }

  function onKey(/** @type {KeyboardEvent} */ event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const isOnControl = event.target instanceof Element && event.target.matches("button, a, input, summary");
    const operatesIt = isOnControl && (event.key === "Enter" || event.key === " ");
    const button = operatesIt ? undefined : shortcutFor(event);
    if (button || (operatesIt && event.repeat)) event.preventDefault();
    if (event.repeat) return;
    begun = pressOf(event);
    button?.click();
  }

  /** Every answer ends in a click, which is judged by the press that began it. */
  function onClick(/** @type {MouseEvent} */ event) {
    const press = begun ?? pressOf(event);
    begun = undefined;
    const isOnScreen = event.target instanceof Element && event.target.closest("main, #cover");
    if (isOnScreen ? !counts(press) : isDoubled(press)) {
      event.preventDefault();
      event.stopPropagation();
    } else accepted = press;
  }

  function onPointer(/** @type {PointerEvent} */ event) {
    begun = pressOf(event);
  }

  document.addEventListener("keydown", onKey, { capture: true });
  document.addEventListener("pointerdown", onPointer, { capture: true });
  document.addEventListener("click", onClick, { capture: true });

  return {
    counts: (event) => counts(pressOf(event)),
    open(keys) {
      [onset, shortcuts] = [performance.now(), keys];
    },
    close() {
      [onset, answering] = [Infinity, accepted];
    },
  };
})();
