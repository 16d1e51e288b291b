// Answers go to the server one at a time, and the next screen comes back once they are stored.

window.backendFor = ({ id, recall, remember }) => {
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  const key = recall().key ?? Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  remember({ key });

  /** Every call is safe to repeat, so it is, until the server answers.
   * @type {(name: string, body?: object) => Promise<Shown>} */
  async function call(name, body = {}) {
    const notice = /** @type {HTMLElement} */ (document.getElementById("waiting"));
    for (let pause = 200; ; pause = Math.min(2 * pause, 3000)) {
      const reply = await fetch(`api/${name}`, {
        method: "POST",
        headers: { Authorization: `Bearer ${key}`, "Content-Type": "application/json" },
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(10_000),
      })
        .then((response) => (response.status >= 500 ? null : response.json()))
        .catch(() => null);
      // Anything else is a proxy's or a Wi-Fi portal's page.
      if (reply && ("screen" in reply || "refused" in reply)) {
        notice.hidden = true;
        if (reply.refused === "answered") return call("current"); // in another tab
        if (reply.refused) throw new Error(reply.refused);
        return reply.screen;
      }
      notice.hidden = pause < 400;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }

  /** @type {Backend["answer"]} */
  async function answer(step, given) {
    const unsent = { step, ...given };
    remember({ unsent });
    try {
      return await call("answer", unsent);
    } finally {
      remember({ unsent: undefined });
    }
  }

  return {
    async current() {
      const [{ unsent }, shown] = [recall(), await call("current")];
      return unsent && unsent.step === shown?.step ? answer(unsent.step, unsent) : shown;
    },
    join() {
      remember({ unsent: undefined });
      return call("join", { id, study: study.fingerprint });
    },
    answer,
  };
};
