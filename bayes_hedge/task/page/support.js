// Says at once if the page cannot run. It comes first, and keeps to syntax that very old browsers can read.

// Promise.any came with the newest syntax that the other scripts use, in Safari 14, Chrome 85 and Firefox 79.
window.isSupported =
  "Promise" in window &&
  "any" in Promise &&
  "replaceAll" in String.prototype &&
  "replaceChildren" in Element.prototype &&
  "PointerEvent" in window &&
  "AbortController" in window;

/** Unless the task has started, or a reason is shown already. */
function sayWhyNot(/** @type {string} */ id) {
  const loading = document.getElementById("loading");
  const reason = document.getElementById(id);
  if (!loading || !reason || loading.hidden) return;
  loading.hidden = true;
  reason.hidden = false;
}

/** @type {(object: object, key: string) => boolean} */
function hasOwn(object, key) {
  return Object.getOwnPropertyDescriptor(object, key) !== undefined;
}

if (!window.isSupported) sayWhyNot("old-browser");
window.addEventListener("load", sayWhyNot.bind(null, "failed"));
// jsPsych calls it, and Safari has it only from 15.4.
if (!("hasOwn" in Object)) Object.defineProperty(Object, "hasOwn", { value: hasOwn, writable: true });
