// Answers go to the server one at a time, and the next screen comes back once they are stored.

window.backendFor = ({ id, offeredKey, recall, remember }) => {
  const NOTICE_MS = 1000;
  const GIVE_UP_MS = 10_000;
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  remember({ key: recall().key ?? Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("") });
  const notice = window.display.element("waiting");
  let calls = 0;

  /** The server's reply, or null.
   * @type {(name: string, body: object, key?: string) => Promise<{screen: Shown, refused?: string} | null>} */
  async function tryOnce(name, body, key) {
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), GIVE_UP_MS);
    try {
      const response = await fetch(`api/${name}`, {
        method: "POST",
        headers: { Authorization: `Bearer ${key}`, "Content-Type": "application/json" },
        body: JSON.stringify(body),
        signal: request.signal,
      });
      const reply = response.status < 500 ? await response.json() : {};
      // Anything else is a proxy's or a Wi-Fi portal's page.
      return "screen" in reply || "refused" in reply ? reply : null;
    } catch {
      return null;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Every call is safe to repeat, so it is, until the server answers.
   * @type {(name: string, body?: object, key?: string) => Promise<Shown>} */
  async function call(name, body = {}, key = recall().key) {
    const timer = setTimeout(() => notice.removeAttribute("hidden"), NOTICE_MS);
    calls++;
    let reply = await tryOnce(name, body, key);
    for (let pause = 200; !reply; pause = Math.min(2 * pause, 3000)) {
      await new Promise((resolve) => setTimeout(resolve, pause));
      reply = await tryOnce(name, body, key);
    }
    clearTimeout(timer);
    if (--calls === 0) notice.hidden = true;
    if (reply.refused === "answered") return behind(await call("current"));
    if (reply.refused)
      throw new Error(reply.refused === "this key opens no record" ? "moved" : reply.refused);
    remember({ reached: reply.screen?.step });
    return reply.screen;
  }

  /** @type {(shown: Shown) => Shown} */
  const behind = (shown) => shown && { ...shown, notice: study.text.problems.other_tab };

  async function send(/** @type {Memory["unsent"]} */ unsent) {
    remember({ unsent });
    try {
      return await call("answer", unsent);
    } finally {
      remember({ unsent: undefined });
    }
  }

  async function withdraw() {
    remember({ unsent: undefined, isWithdrawing: true });
    const shown = await call("withdraw");
    remember({ isWithdrawing: false });
    return shown;
  }

  /** A link from `task resume` has a key. It never replaces one that works. */
  async function adopt(/** @type {string} */ key) {
    const shown = /^[0-9a-f]{64}$/.test(key) && (await call("current", {}, key));
    if (!shown) throw new Error("old_link");
    remember({ key, unsent: undefined, isWithdrawing: false });
    return shown;
  }

  /** What was pressed before the page was closed is sent first. */
  async function current() {
    const [{ unsent, isWithdrawing }, shown] = [recall(), await call("current")];
    if (!shown) return offeredKey === null ? shown : adopt(offeredKey);
    if (isWithdrawing) return withdraw();
    if (unsent?.step === shown.step) return send(unsent);
    remember({ unsent: undefined });
    return shown;
  }

  return {
    current,
    withdraw,
    join() {
      remember({ unsent: undefined, isWithdrawing: false });
      return call("join", { id, study: study.fingerprint });
    },
    async answer(step, given) {
      // The server takes another tab's equal answer for a resend, so this browser must notice it.
      const { unsent, reached = 0 } = recall();
      if (unsent || reached > step) return behind(await current());
      const next = await send({ step, ...given });
      return next?.step > step + 1 ? behind(next) : next;
    },
  };
};
