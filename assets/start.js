// The functions that Dash calls: at the start, and when a control, a graph or an answer changes.
(function (R) {
  const triggered = () => window.dash_clientside.callback_context.triggered_id;
  const toSeconds = (text) => (String(text) + " 00:00:00".slice(Math.max(0, String(text).length - 10))).slice(0, 19);

  /** Dash's sliders and option lists cannot be given a label for screen readers from Python. */
  function nameControls() {
    for (const label of document.querySelectorAll("label[for]")) {
      for (const part of label.parentElement.querySelectorAll("[role=slider], [role=listbox]")) part.ariaLabel = label.textContent;
    }
  }

  function start(config) {
    if (!document.getElementById("scrub")) return void setTimeout(start, 20, config);
    R.config = config;
    R.describeFields();
    R.addFileInputs();
    R.restore();
    R.showDataset();
    R.showPage();
    window.addEventListener("popstate", R.showPage);
    document.getElementById("scrub").addEventListener("toggle", () => (R.actions.stop(), R.refresh()));
    setTimeout(nameControls, 1500);
  }

  const handlers = {
    start,
    changed: (value) => R.config && R.changed(triggered(), value),
    answered: (answer) => R.answered(answer),
    exampleChosen: (name) => name && name !== R.dataset.example && R.actions.example(name),
    periodChosen(value) {
      const found = R.periods?.find(({ period }) => JSON.stringify([period.start, period.station]) === value);
      if (found) R.open({ period: found.period });
    },
    layerDragged(selection) {
      if (!selection?.range?.y) return;
      const toRange = (km) => {
        if (R.values["view-height"] !== "altitude" || !R.beam) return 1000 * km;
        const { range, altitude } = R.beam;
        return range[0] + ((1000 * km - altitude[0]) * (range[1] - range[0])) / (altitude[1] - altitude[0]);
      };
      const [from, to] = selection.range.y.map((km) => String(Math.max(0, Math.round(toRange(km)))));
      R.set({ "view-layer-from": from, "view-layer-to": to });
    },
    periodDragged(selection) {
      if (!selection?.range?.x) return;
      const [from, to] = selection.range.x.map(toSeconds).sort();
      R.set({ "setting-start_time": from, "setting-end_time": to });
    },
    windowClicked(click) {
      const time = click?.points?.[0] && toSeconds(click.points[0].x);
      const found = time && R.night.windows.find(([from, to]) => from <= time && time < to);
      if (!found) return;
      R.assign({ "setting-start_time": found[0], "setting-end_time": found[1] });
      R.setProps("night-graph", { clickData: null });
      R.actions.page("compare");
    },
  };

  // These callbacks have no outputs, so they must return nothing.
  window.dash_clientside ??= {};
  window.dash_clientside.ramanem = Object.fromEntries(Object.entries(handlers).map(([name, handle]) => [name, (value) => void handle(value)]));
})((window.ramanem ??= {}));
