// Who is taking part, and what this browser remembers for them.

(() => {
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

  /** @type {<Fields>(name: string) => Notes<Fields>} */
  function notes(name) {
    const memory = kept(name);
    let [stored, parsed] = ["", JSON.parse("{}")];
    function recall() {
      const now = memory.read();
      if (now !== stored) [stored, parsed] = [now, JSON.parse(now)];
      return parsed;
    }
    return { recall, remember: (changes) => memory.write(JSON.stringify({ ...recall(), ...changes })) };
  }

  /** What the link gives as the ID: undefined if it has no such parameter, and "" if that is empty.
   * @type {(link: URL, spelled: (name: string) => string) => string | undefined} */
  function idIn(link, spelled) {
    const given = study.text.id_parameters.flatMap((wanted) =>
      [...link.searchParams].filter(([name]) => spelled(name) === spelled(wanted)),
    );
    const values = given.map(([, value]) => value.trim().normalize());
    return values.find(Boolean) ?? values[0];
  }

  /** A placeholder that the recruiting site did not fill in would be everybody's ID. */
  const isUsable = (/** @type {string} */ id) =>
    !/^$|^[{[$]*%.*%[}\]]*$|^\$?\{.*\}$/.test(id) && !/(?! )[\p{C}\p{Z}]/u.test(id) && [...id].length <= 100;

  function madeUpId() {
    const parts = crypto.getRandomValues(new Uint16Array(3));
    return `p-${Array.from(parts, (part) => part.toString(16).padStart(4, "0")).join("")}`;
  }

  // A link from `task resume`, pasted into a tab that has the study open, does not load the page again.
  addEventListener("hashchange", () => location.hash.includes("resume=") && location.reload());

  window.identify = () => {
    const link = new URL(location.href);
    const resume = new URLSearchParams(link.hash.slice(1));
    const offeredKey = resume.get("resume");
    // An older page put its made-up ID into the address. That is somebody else's, unless this browser knows it.
    const older = link.searchParams.get("anonymous");
    const named = idIn(link, (name) => name.toLowerCase());
    const unfinished = kept("unfinished");
    /** @type {Notes<Ending>} */
    const finished = notes("finished");

    /** @type {string | undefined} */
    let id = offeredKey === null ? history.state?.id : (resume.get("id") ?? "");
    id ??= idIn(link, (name) => name) || (older && kept(`id ${older}`).read() ? older : named);
    if (id === undefined) {
      id = unfinished.read() || madeUpId();
      unfinished.write(id);
    }
    if (!isUsable(id)) throw new Error("bad_id");

    // The tab's history keeps the ID over a reload, so the address needs nothing that must not be passed on.
    if (older !== null) link.searchParams.delete("anonymous");
    if (offeredKey !== null) link.hash = "";
    history.replaceState({ id }, "", link);

    return {
      id,
      offeredKey,
      ...notes(`id ${id}`),
      // Apart from the answers, so that a tab which only counts time never writes over them.
      reading: notes(`reading ${id}`),
      attention: notes(`attention ${id}`),
      earlierEnding: named === undefined ? finished.recall() : {},
      finish({ code, link }) {
        if (unfinished.read() !== id) return;
        unfinished.write("");
        if (code || link) finished.remember({ id, code, link });
      },
    };
  };
})();
