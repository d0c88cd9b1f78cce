// What this tab has open and what its controls hold. It is kept over a reload, and can be put in a link.
(function (R) {
  const STORED = "ramanem-state-1";
  const FIRST_DATA = { example: "ash" };
  const FIELD_DELAY = 350; // ms; a slider's field shows its number at once, but Dash is told when the curves are drawn
  const fieldTimers = {};
  const ECHO_TIME = 1000;
  const same = (a, b) => JSON.stringify(a ?? "") === JSON.stringify(b ?? "");

  R.setProps = (id, props) => window.dash_clientside.set_props(id, props);
  R.same = same;
  R.values = {};
  R.dataset = FIRST_DATA;

  R.remember = function () {
    try {
      sessionStorage.setItem(STORED, JSON.stringify({ values: R.values, dataset: R.dataset }));
    } catch {
      // Without storage the page still works, but a reload starts afresh.
    }
  };

  /** The values of the controls whose ids start with one of `prefixes`. */
  R.pick = (...prefixes) =>
    Object.fromEntries(Object.entries(R.values).filter(([id]) => prefixes.some((prefix) => id.startsWith(prefix))));

  // Dash reports back each value that is set from here, perhaps after a newer one has been set.
  const echoes = {};

  function write(id) {
    const field = document.getElementById(id);
    if (field?.tagName === "INPUT") field.value = R.values[id];
  }

  function show(id) {
    write(id);
    const sent = (echoes[id] ??= []);
    sent.push(R.values[id]);
    setTimeout(() => sent.shift(), ECHO_TIME);
    R.setProps(id, { value: R.values[id], ...R.optionsFor(id) });
  }

  /** Put a setting's slider where its value, or its automatic value, is. */
  R.placeSlider = function (name, text) {
    const [id, slider] = ["slider-" + name, R.config.sliders[name]];
    if (!slider || text === "") return;
    const wanted = slider.logarithmic ? Math.log10(Number(text)) : Number(text);
    const value = Math.min(Math.max(wanted, slider.low), slider.high);
    if (Math.abs(value - R.values[id]) > slider.step / 10) {
      R.values[id] = value;
      show(id);
    }
  };

  function hold(id, value) {
    R.values[id] = value;
    if (id.startsWith("setting-")) {
      document.getElementById("field-" + id.slice(8))?.classList.toggle("changed", !same(value, R.config.defaults[id]));
    }
  }

  /** Set controls from here, without asking the server. */
  R.assign = function (values) {
    for (const [id, value] of Object.entries(values)) {
      if (!(id in R.config.defaults) || id.startsWith("slider-") || same(value, R.values[id])) continue;
      hold(id, value);
      show(id);
      if (id.startsWith("setting-")) R.placeSlider(id.slice(8), value);
    }
    R.remember();
  };

  R.set = (values) => (R.assign(values), R.refresh());

  /** A control was moved by the user. */
  R.changed = function (id, value) {
    if (same(value, R.values[id])) return void delete echoes[id];
    if (echoes[id]?.some((sent) => same(sent, value))) return;
    hold(id, value);
    if (id.startsWith("slider-")) {
      const name = id.slice(7);
      const exact = R.config.sliders[name].logarithmic ? Number((10 ** value).toPrecision(2)) : value;
      const text = String(name === "max_iterations" ? Math.round(exact) : exact);
      hold("setting-" + name, text);
      write("setting-" + name);
      clearTimeout(fieldTimers[name]);
      fieldTimers[name] = setTimeout(show, FIELD_DELAY, "setting-" + name);
    } else if (id.startsWith("setting-")) {
      R.placeSlider(id.slice(8), value);
    }
    R.remember();
    R.refresh();
  };

  const key = (id) => id.replace(/^setting-/, "").replace("lesson-number", "lesson");

  /** Control values from a query string, in the type of each control's default. */
  R.parse = function (query) {
    const values = {};
    for (const [id, first] of Object.entries(R.config.defaults)) {
      const text = query.get(key(id));
      if (text === null) continue;
      values[id] = Array.isArray(first) ? text.split(",").filter(Boolean) : typeof first === "number" ? Number(text) || 0 : text;
    }
    return values;
  };

  R.link = function () {
    const query = new URLSearchParams();
    const learning = R.page === "learn";
    if (learning) query.set("lesson", R.values["lesson-number"]);
    else if (R.dataset.scene) query.set("scene", JSON.stringify(R.dataset.scene));
    else query.set("example", R.dataset.example || FIRST_DATA.example);
    const shared = learning ? R.pick("lesson-") : R.pick("setting-", "view-");
    for (const [id, value] of Object.entries(shared)) {
      if (!same(value, R.config.defaults[id]) && !R.config.private.includes(id) && id !== "lesson-source") {
        query.set(key(id), String(value));
      }
    }
    return `${location.origin}${location.pathname}?${query}`;
  };

  function parsed(text) {
    try {
      return JSON.parse(text);
    } catch {
      return null;
    }
  }

  /** Start from the link if there is one, else from what this tab had before a reload. */
  R.restore = function () {
    R.values = { ...R.config.defaults };
    const query = new URLSearchParams(location.search);
    let stored = null;
    try {
      stored = parsed(sessionStorage.getItem(STORED));
    } catch {
      // As in `remember`.
    }
    const linked = R.parse(query);
    if (query.has("example") || query.has("scene") || Object.keys(linked).length) {
      const scene = parsed(query.get("scene"));
      R.dataset = scene ? { scene } : { example: query.get("example") || FIRST_DATA.example };
      R.assign(linked);
      history.replaceState(null, "", query.has("lesson") ? R.config.prefix + "learn" : location.pathname);
    } else if (stored) {
      R.dataset = stored.dataset;
      R.assign(stored.values);
    }
  };
})((window.ramanem ??= {}));
