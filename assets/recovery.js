// Dash gives a callback up when its worker dies. A slot's job can be asked for twice, so its timer is made to tick.
(function () {
  window.dash_clientside ??= /** @type {Window["dash_clientside"]} */ ({});
  const dash = window.dash_clientside;
  const CHECK = 1000; // ms between two looks at an open request
  const PATIENCE = 30; // looks, after which one that is still open counts as lost
  /** By timer, its slot's newest request while that has no answer. @type {Map<string, CallbackRequest>} */
  const open = new Map();
  let lost = 0;

  /** @param {CallbackRequest} request */
  const timerOf = (request) => request.inputs.flat().find((input) => input.property === "n_intervals");

  /** Null once the slot's page is left. @param {Property} timer */
  const statusOf = (timer) => document.getElementById(timer.id.replace(/timer$/, "status"));

  /** @param {CallbackRequest} request @param {Property} timer @param {number} looks */
  function watch(request, timer, looks) {
    const status = statusOf(timer);
    if (open.get(timer.id) !== request || !status) return;
    if (status.getAttribute("data-dash-is-loading") === "true" && looks < PATIENCE) {
      setTimeout(watch, CHECK, request, timer, looks + 1);
      return;
    }
    if (++lost > 2) dash.set_props("message-connection", { hidden: false });
    dash.set_props(timer.id, { n_intervals: timer.value + 1 });
  }

  dash.recovery = {
    /** @param {CallbackRequest} request */
    asked(request) {
      const timer = timerOf(request);
      if (!timer?.id.endsWith("-timer")) return;
      open.set(timer.id, request);
      setTimeout(watch, CHECK, request, timer, 1);
    },

    /** @param {CallbackRequest} request @param {Record<string, { figure?: object }>} response */
    answered(request, response) {
      const timer = timerOf(request);
      if (!timer || open.get(timer.id) !== request) return;
      // Just after a page is left Dash still applies its answers, and fails on the patch of a graph that is gone.
      if (!statusOf(timer)) for (const properties of Object.values(response)) delete properties.figure;
      open.delete(timer.id);
      if (lost > 2) dash.set_props("message-connection", { hidden: true });
      lost = 0;
    },
  };
})();
