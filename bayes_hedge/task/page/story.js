// The instructions and their check, until it is passed. A reload keeps the page, the tries and the time so far.

window.instruct = async ({ recall, remember, reading }) => {
  const { display, pages } = window;
  const { instructions, check } = study.text;
  const [before, start] = [reading.recall().ms ?? 0, performance.now()];
  let page = Math.min(reading.recall().page ?? 0, instructions.length);
  let hasFailed = false;
  /** @type {Record<string, string>} */
  const ticked = {};

  function noteTime() {
    // The larger of two tabs' times, and not their sum.
    const ms = Math.max(reading.recall().ms ?? 0, before + Math.round(performance.now() - start));
    reading.remember({ page, ms });
    return ms;
  }
  const timer = setInterval(noteTime, 1000); // a phone can close a page without a word
  addEventListener("pagehide", noteTime);

  for (; ; noteTime()) {
    if (page < instructions.length) {
      const { response } = await display.show(pages.instructions(page, hasFailed));
      page += page && !response ? -1 : 1;
      hasFailed = false;
      continue;
    }
    const given = check.questions.length ? (await display.show(pages.check(hasFailed, ticked))).response : {};
    page = 0;
    if (!given) continue; // to read again, which is no try
    if (check.questions.every(({ correct }, index) => Number(ticked[index]) === correct)) break;
    remember({ tries: (recall().tries ?? 0) + 1 });
    for (const name of Object.keys(ticked)) delete ticked[name];
    hasFailed = true;
  }

  const answer = { values: [(recall().tries ?? 0) + 1], rt: noteTime() };
  clearInterval(timer);
  removeEventListener("pagehide", noteTime);
  reading.remember({ page: 0, ms: 0 });
  remember({ tries: 0 });
  return answer;
};
