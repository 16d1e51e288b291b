// Who is taking part, and what this browser remembers for them.

window.identify = () => {
  /** What this browser keeps. Where it keeps nothing, the task still runs but cannot be resumed. */
  function kept(/** @type {string} */ name) {
    const place = `bayes-hedge ${study.fingerprint} ${location.pathname.replace(/index\.html$/, "")} ${name}`;
    let [latest, isStored] = ["", true];
    return {
      read() {
        try {
          if (isStored) latest = localStorage.getItem(place) ?? latest;
        } catch {
          isStored = false;
        }
        return latest;
      },
      write(/** @type {string} */ value) {
        latest = value;
        try {
          localStorage.setItem(place, value);
        } catch {
          isStored = false;
        }
      },
    };
  }

  const unfinished = kept("unfinished");

  // The ID is the link's. Without one it is made up, and put into the link so that a reload keeps it.
  const link = new URL(location.href);
  const names = [...study.text.id_parameters, "anonymous"];
  let id = names.map((name) => link.searchParams.get(name)?.trim().normalize()).find(Boolean);
  if (!id) {
    const random = Array.from(crypto.getRandomValues(new Uint16Array(3)), (part) =>
      part.toString(16).padStart(4, "0"),
    );
    id = unfinished.read() || `p-${random.join("")}`;
    unfinished.write(id);
    link.searchParams.set("anonymous", id);
    history.replaceState(null, "", link);
  }
  // A placeholder that the recruiting site did not fill in would be everybody's ID.
  if (/^[{[$]*%.*%[}\]]*$|^\$?\{.*\}$/.test(id) || /(?! )[\p{C}\p{Z}]/u.test(id) || [...id].length > 100) {
    throw new Error("bad_id");
  }
  const memory = kept(`id ${id}`);
  /** @type {[string, Memory]} */
  let parsed = ["", {}];
  function recall() {
    const stored = memory.read();
    if (stored !== parsed[0]) parsed = [stored, JSON.parse(stored)];
    return parsed[1];
  }
  function finish() {
    if (unfinished.read() === id) unfinished.write("");
  }
  return {
    id,
    recall,
    remember: (changes) => memory.write(JSON.stringify({ ...recall(), ...changes })),
    finish,
  };
};
