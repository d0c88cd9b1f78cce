// Where a file is unclear: a preview, in which the user says which column is which.
(function (R) {
  const NAMES = ["range_m", "range_km", "raman_387", "elastic_355", "raman_607", "elastic_532", "raman_530", "sigma_387", "sigma_607", "pressure_hPa", "pressure_Pa", "temperature_C", "temperature_K"];
  const FIELDS = {
    bin_width: ["Bin width (m)"],
    pretrigger_bins: ["Pre-trigger bins"],
    shots: ["Shots"],
    station_altitude: ["Station altitude (m)"],
    range_corrected: ["Range-corrected", "auto", "yes", "no"],
    decimal: ["Decimal mark", "auto", "point", "comma"],
    sheet: ["Sheet"],
  };
  const dialog = () => document.getElementById("mapping");

  R.closeDialog = () => dialog()?.remove();

  function columnInputs(preview, earlier) {
    const given = Object.fromEntries(earlier.split(",").map((pair) => pair.split("=").map((part) => part.trim())));
    return preview.titles.map((title, index) => {
      const input = R.element("input", { id: "column-" + index, value: given[index] === "ignore" ? "" : (given[index] ?? preview.guesses[index]), placeholder: "not used", ariaLabel: `Column ${index} holds` });
      input.setAttribute("list", "column-names");
      return input;
    });
  }

  function field(name, [label, ...choices]) {
    const control = choices.length ? R.element("select", {}, ...choices.map((choice) => R.element("option", {}, choice))) : R.element("input", { placeholder: "if needed" });
    Object.assign(control, { id: "mapping-" + name, value: R.values["setting-" + name] ?? "" });
    return R.element("label", {}, label, control);
  }

  function build(preview, question) {
    const inputs = preview ? columnInputs(preview, R.values["setting-columns"] ?? "") : [];
    const table = preview ? R.tableOf([preview.titles.map((title, index) => (title ? `${index}: ${title}` : `Column ${index}`)), ...preview.rows]) : "";
    if (preview) table.tHead.append(R.element("tr", {}, ...inputs.map((input) => R.element("td", {}, input))));
    function submit() {
      const values = Object.fromEntries(Object.keys(FIELDS).map((name) => ["setting-" + name, document.getElementById("mapping-" + name).value]));
      values["setting-columns"] = inputs.map((input, index) => `${index}=${input.value.replace(/[,;=]/g, " ").trim() || "ignore"}`).join(", ");
      R.open({ upload: question.upload, use: "signals", answered: true, values: { ...R.pick("setting-"), ...values } });
    }
    const box = R.element(
      "dialog",
      { id: "mapping", onclose: R.closeDialog, onkeydown: (event) => event.key === "Enter" && event.target.tagName === "INPUT" && submit() },
      R.element("h2", {}, "What does this file hold?"),
      R.element("p", { id: "mapping-message", className: "problem" }),
      preview ? R.element("p", { className: "hint" }, "Name each column that is needed, with its wavelength or unit. The rows are samples from the whole file.") : "",
      R.element("div", { className: "table" }, table),
      R.element("datalist", { id: "column-names" }, ...NAMES.map((value) => R.element("option", { value }))),
      R.element("div", { className: "row" }, ...Object.entries(FIELDS).map(([name, description]) => field(name, description))),
      R.element("div", { className: "buttons" }, R.element("button", { id: "mapping-read", className: "primary", onclick: submit }, "Read the file"), R.element("button", { onclick: R.closeDialog }, "Cancel")),
    );
    box.dataset.preview = String(Boolean(preview));
    document.body.append(box);
    box.showModal();
  }

  /** Ask, or ask further, keeping what the user has entered. */
  R.askAboutFiles = function (answer, question) {
    if (!dialog() || !question.answered || (answer.preview && dialog().dataset.preview === "false")) {
      const entered = [...(dialog()?.querySelectorAll(".row [id]") ?? [])].map(({ id, value }) => [id, value]);
      R.closeDialog();
      build(answer.preview, question);
      for (const [id, value] of entered) document.getElementById(id).value = value;
    }
    R.showText("mapping-message", answer.message);
    document.getElementById("mapping-" + answer.fields?.at(-1))?.focus();
  };
})((window.ramanem ??= {}));
