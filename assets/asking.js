// Questions to the server. Each slot has one open at a time, and only the answer to its newest request counts.
(function (R) {
  const SILENCE = 30000; // ms without an answer, after which a request is sent again
  const TAB = Math.random().toString(36).slice(2);
  const slots = {};
  let serial = 0;

  const slotOf = (name) => (slots[name] ??= { name });

  function send(slot, question) {
    Object.assign(slot, { serial: ++serial, open: true, sent: question, waiting: false });
    clearTimeout(slot.timer);
    slot.timer = setTimeout(() => send(slot, slot.question), SILENCE);
    document.body.setAttribute(`data-busy-${slot.name}`, "");
    R.setProps(`${slot.name}-request`, { data: { serial, tab: TAB, question, drawn: slot.drawn } });
  }

  /** Ask, unless this was the last question. A quick question that is under way finishes first, so that a
   *  dragged slider draws as it moves; a slow one, or one for the bands, is overtaken. */
  R.ask = function (name, question, { again = false } = {}) {
    const slot = slotOf(name);
    const text = JSON.stringify(question);
    if (text === slot.text && !again) return;
    Object.assign(slot, { text, question });
    if (slot.open && !slot.slow && !slot.sent?.full) slot.waiting = true;
    else send(slot, question);
  };

  /** Ask the last question once more with additions, after a pause in which a newer one may come. */
  R.followUp = function (name, additions, pause) {
    const slot = slotOf(name);
    clearTimeout(slot.timer);
    document.body.setAttribute(`data-busy-${name}`, "");
    slot.timer = setTimeout(() => send(slot, { ...slot.question, ...additions }), pause);
  };

  R.forget = (name) => (slotOf(name).text = null);

  R.cancel = function (name) {
    if (slotOf(name).open) send(slotOf(name), null);
  };

  R.answered = function (answer) {
    const slot = slotOf(answer.slot);
    if (answer.drawn) slot.drawn = answer.drawn;
    if (answer.serial !== slot.serial) return;
    clearTimeout(slot.timer);
    const [question, running] = [slot.sent, answer.state === "running"];
    Object.assign(slot, { open: false, slow: running });
    R.showProgress(slot.name, running ? answer : null);
    if (slot.waiting) send(slot, slot.question);
    else if (running) send(slot, question);
    else document.body.removeAttribute(`data-busy-${slot.name}`);
    if (!running) R.receive(slot.name, answer, question, !slot.open);
  };

  // Dash gives a callback up when its worker dies. The server's jobs can be asked for twice, so try again.
  const plainFetch = window.fetch.bind(window);
  window.fetch = async function (address, options) {
    if (!String(address).includes("_dash-update-component")) return plainFetch(address, options);
    for (let attempt = 0; ; attempt++) {
      try {
        const response = await plainFetch(address, options);
        if (![502, 503, 504].includes(response.status)) {
          await response.clone().arrayBuffer();
          if (attempt) R.notify("connection");
          return response;
        }
      } catch {
        // No connection, or an answer that was cut off.
      }
      if (attempt > 0) R.notify("connection", "The server does not answer. Trying again; your data and settings are kept.", "warning");
      await new Promise((resume) => setTimeout(resume, Math.min(250 * 2 ** attempt, 2000)));
    }
  };
})((window.ramanem ??= {}));
