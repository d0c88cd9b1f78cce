// Text, tables and messages. They go into the page as text nodes, never as HTML, and bypass React to be quick.
(function (R) {
  const MARKS = { ok: "✓", note: "i", warning: "!" };
  const PASSING_TIME = 7000; // ms for which a mere confirmation stays
  const byId = (id) => document.getElementById(id);
  const choices = {};

  R.element = function (tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const element = R.element;

  R.showText = (id, text) => (byId(id).textContent = text ?? "");

  R.tableOf = function (rows) {
    const cells = (row, tag) => element("tr", {}, ...row.map((cell) => element(tag, { className: cell === "rule not met" ? "failed" : "" }, cell)));
    return element("table", {}, element("thead", {}, cells(rows[0], "th")), element("tbody", {}, ...rows.slice(1).map((row) => cells(row, "td"))));
  };

  R.showTable = (id, rows) => byId(id).replaceChildren(...(rows?.length ? [R.tableOf(rows)] : []));

  R.showList = (id, lines) => byId(id).replaceChildren(...lines.map((line) => element("li", {}, line)));

  R.showChecks = function (id, checks) {
    const ordered = [...checks].sort((a, b) => (b.status === "warning") - (a.status === "warning"));
    const item = (check) =>
      element("li", { className: check.status }, element("span", { className: "mark", title: check.status }, MARKS[check.status]), element("span", {}, element("strong", {}, check.name + ". "), check.text));
    byId(id).replaceChildren(...ordered.map(item));
  };

  /** One message per topic; without a text it goes away. */
  R.notify = function (topic, text, kind = "", ...extras) {
    byId("message-" + topic)?.remove();
    if (!text) return;
    const close = element("button", { className: "close", title: "Close", onclick: () => R.notify(topic) }, "×");
    const box = element("div", { id: "message-" + topic, className: "message " + kind }, element("span", {}, text), ...extras, close);
    byId("messages").append(box);
    if (kind === "passing") setTimeout(() => box.remove(), PASSING_TIME);
  };

  R.showProgress = function (slot, state) {
    if (!byId(slot + "-progress")) {
      const cancel = element("button", { onclick: () => R.actions.cancel(slot) }, "Cancel");
      const box = element("div", { id: slot + "-progress", className: "progress message" }, element("progress", { max: 1 }), element("span", {}), cancel);
      byId("messages").append(box);
    }
    const box = byId(slot + "-progress");
    box.classList.toggle("running", Boolean(state));
    if (state) [box.children[0].value, box.children[1].textContent] = [state.fraction, state.doing];
  };

  /** Give each setting its label, reset button and help, and each field of a layer a name for screen readers. */
  R.describeFields = function () {
    for (const field of document.querySelectorAll(".field[data-label]")) {
      const [id, { label, help }] = [field.id.replace("field-", "setting-"), field.dataset];
      const reset = element("button", { className: "reset", title: "Reset " + label, onclick: () => R.actions.reset(id) }, "↺");
      field.prepend(element("label", { htmlFor: id }, label), reset);
      field.append(element("p", {}, help));
    }
    const titles = [...document.querySelector(".layer.titles").children].map((title) => title.textContent);
    document.querySelectorAll(".layer[id]").forEach((row, layer) => {
      row.querySelectorAll("input").forEach((input, column) => (input.ariaLabel = `Layer ${layer + 1}: ${titles[column]}`));
    });
  };

  /** Unfold and mark the settings that a message names. */
  R.pointTo = function (names) {
    document.querySelectorAll(".field.named").forEach((field) => field.classList.remove("named"));
    for (const field of names.map((name) => byId("field-" + name)).filter(Boolean)) {
      field.classList.add("named");
      field.closest("details")?.setAttribute("open", "");
      if (!field.contains(document.activeElement)) field.scrollIntoView({ block: "nearest" });
    }
  };

  /** A dropdown's options. They must hold its value, or Dash would clear it. */
  R.optionsFor = function (id) {
    if (R.config.defaults[id] !== null) return {};
    const [options, value] = [choices[id] ?? [], R.values[id]];
    return { options: !value || options.some((option) => option.value === value) ? options : [...options, { value, label: value }] };
  };

  R.showChoices = function (lists) {
    for (const [name, options] of Object.entries(lists ?? {})) {
      const id = "setting-" + name;
      if (R.same(options, choices[id])) continue;
      choices[id] = options;
      R.setProps(id, R.optionsFor(id));
    }
  };

  const hints = {};

  /** Show in each automatic setting's empty field what was chosen for it. */
  R.showAutomatic = function (automatic, moveSliders) {
    for (const [id, first] of Object.entries(R.config.defaults)) {
      if (!id.startsWith("setting-") || (first !== "" && first !== null)) continue;
      const value = automatic[id.slice(8)];
      const hint = value ? "auto: " + value : "auto";
      if (first === "") byId(id).placeholder = hint;
      else if (hint !== hints[id]) R.setProps(id, { placeholder: (hints[id] = hint) });
      if (moveSliders && value && !R.values[id]) R.placeSlider(id.slice(8), value);
    }
  };

  R.showDataset = function () {
    const { label, extras = {}, example, result } = R.dataset;
    document.querySelectorAll(".chip-signals").forEach((chip) => (chip.textContent = label ?? ""));
    for (const use of ["sounding", "dark", "overlap", "truth"]) {
      for (const chip of document.querySelectorAll(".chip-" + use)) {
        const remove = element("button", { className: "close", title: `Stop using the ${use} file`, onclick: () => R.actions.removeExtra(use) }, "×");
        chip.replaceChildren(...(extras[use] ? [element("span", {}, extras[use].label), remove] : []));
      }
    }
    if (Object.keys(extras).length) byId("extras").open = true;
    R.setProps("example", { value: example ?? null });
    R.notify("saved", result && "This is a saved result, shown as it was stored, with its settings on the left. Load the original files to reproduce or change it.");
  };
})((window.ramanem ??= {}));
