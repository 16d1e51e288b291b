// A browser's own slider jumps to any finger that lands on it, even one that goes on to scroll the page.
// So it serves only keyboards and screen readers here, and its track takes the pointer.

window.prepareSlider = (scale, onMove) => {
  const DRAG_PX = 10;
  const THUMB_PX = 26; // as in task.css
  const track = /** @type {HTMLElement} */ (scale.querySelector(".track"));
  const slider = /** @type {HTMLInputElement} */ (scale.querySelector("input"));
  const [low, high] = [Number(slider.min), Number(slider.max)];
  /** @type {{start: PointerEvent, before: number | null, isDragging: boolean} | undefined} */
  let gesture;

  /** A slider that was never set has no value, not even its middle one. */
  function show(/** @type {number | null} */ value) {
    slider.value = String(value ?? (low + high) / 2);
    slider.classList.toggle("untouched", value === null);
  }

  function set(/** @type {number | null} */ value) {
    show(value);
    onMove(value === null ? null : slider.valueAsNumber, slider);
  }

  function follow(/** @type {MouseEvent} */ { clientX }) {
    const { left, width } = slider.getBoundingClientRect();
    set(Math.round(low + ((high - low) * (clientX - left - THUMB_PX / 2)) / (width - THUMB_PX)));
  }

  track.addEventListener("pointerdown", (start) => {
    if (!start.isPrimary || start.button || !window.presses.counts(start)) return;
    const before = slider.classList.contains("untouched") ? null : slider.valueAsNumber;
    gesture = { start, before, isDragging: start.pointerType === "mouse" };
    track.setPointerCapture(start.pointerId);
    if (gesture.isDragging) follow(start);
  });
  track.addEventListener("pointermove", (event) => {
    if (event.pointerId !== gesture?.start.pointerId) return;
    const [across, down] = [event.clientX - gesture.start.clientX, event.clientY - gesture.start.clientY];
    gesture.isDragging ||= Math.abs(across) > Math.max(DRAG_PX, 2 * Math.abs(down));
    if (gesture.isDragging) follow(event);
  });
  track.addEventListener("pointerup", (event) => {
    if (event.pointerType === "mouse") slider.focus({ preventScroll: true });
    gesture = undefined;
  });
  // The browser has taken the gesture, to scroll or to zoom.
  track.addEventListener("pointercancel", () => {
    if (gesture) set(gesture.before);
    gesture = undefined;
  });
  // A tap. A touch that only stops the page from scrolling on is no click.
  track.addEventListener("click", (event) => event.target === track && follow(event));
  slider.addEventListener("input", () => set(slider.valueAsNumber));
  set(null);
  return show;
};
