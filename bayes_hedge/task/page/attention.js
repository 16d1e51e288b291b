// Counts reloads, and the time for which the page is hidden, closed or behind another window.

window.watchAttention = ({ recall, remember }, firstStep, isReturn) => {
  const fresh = (/** @type {number} */ step) => ({ step, away: 0, reloads: 0, leftAt: 0 });
  let tally = fresh(firstStep);
  if (isReturn && recall().step === firstStep) tally = { ...tally, ...recall() };
  if (isReturn) tally.reloads++;
  remember(tally);

  function mark(/** @type {boolean} */ isAway) {
    if (tally.leftAt) tally.away += Math.max(0, Date.now() - tally.leftAt);
    tally.leftAt = isAway ? Date.now() : 0;
    if ((recall().step ?? 0) <= tally.step) remember(tally); // or another tab is ahead
  }

  mark(document.hidden);
  document.addEventListener("visibilitychange", () => mark(document.hidden));
  for (const event of ["blur", "pagehide"]) addEventListener(event, () => mark(true));
  // Some phones tell a page that it has lost the focus, and not that it has it again.
  for (const event of ["focus", "pointerdown", "keydown"]) {
    addEventListener(event, () => tally.leftAt && mark(false));
  }

  /** Counting starts again for this step. */
  function reach(/** @type {number} */ step) {
    if (step === tally.step) return;
    tally = { ...fresh(step), leftAt: tally.leftAt && Date.now() };
    mark(Boolean(tally.leftAt));
  }

  return {
    reach,
    take() {
      mark(Boolean(tally.leftAt));
      const { away, reloads, step } = tally;
      reach(step + 1);
      return { away, reloads };
    },
  };
};
