// What buttons do. A button names its action and argument in data attributes.
(function (R) {
  const PLAY_PAUSE = 70; // ms between an answer and the next step
  const PLAY_STEP = 2;
  let playing = null;

  const layers = () => R.values["lesson-layers"];

  /** Open other data: an upload, an example, a period of the archive or the built atmosphere. */
  R.open = (what, ...prefixes) => R.ask("data", { ...R.about(...prefixes), ...what }, { again: true });

  R.actions = {
    page(name) {
      history.pushState(null, "", R.config.prefix + (name === "compare" ? "" : name));
      R.notify("data");
      R.showPage();
      window.scrollTo(0, 0);
    },
    async link() {
      const link = R.link();
      const own = R.page === "learn" ? R.values["lesson-source"] === "own" : R.dataset.label;
      const field = R.element("input", { value: link, readOnly: true, id: "link", ariaLabel: "Link" });
      const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
      R.notify("link", (copied ? "Link copied." : "Copy this link.") + (own ? " It holds the settings, but not your data." : ""), "", field);
      field.select();
    },
    pick: (use) => R.pickFiles(use),
    example: (name) => R.open({ example: name }),
    removeExtra(use) {
      const { [use]: removed, ...extras } = R.dataset.extras;
      R.dataset = { ...R.dataset, extras };
      R.assign(use === "sounding" ? { "setting-ascent": null } : {});
      R.showDataset();
      R.refresh();
    },
    cancel: (slot) => (R.abortUpload(slot), R.cancel(slot)),
    reset: (id) => R.set({ [id]: R.config.defaults[id] }),
    resetAll() {
      const kept = R.dataset.upload ? R.config.reading : []; // without these, the open files could not be read
      R.set(Object.fromEntries(Object.keys(R.pick("setting-")).filter((id) => !kept.includes(id)).map((id) => [id, R.config.defaults[id]])));
    },
    set: (query) => R.set(R.parse(new URLSearchParams(query))),
    download(kind) {
      if (kind !== "png" && kind !== "svg") return R.ask("download", { ...R.about("lesson-"), kind }, { again: true });
      const plot = document.querySelector("#compare-graph .js-plotly-plot");
      window.Plotly.downloadImage(plot, { format: kind, filename: "ramanem", width: 1400, height: 700, scale: kind === "png" ? 2 : 1 });
    },
    measure() {
      R.set({ "view-drag": "measure" });
      window.scrollTo({ top: 0, behavior: "smooth" });
    },
    wholePeriod: () => R.set({ "setting-start_time": "", "setting-end_time": "" }),
    night() {
      R.nightOf = R.dataset; // shows the graph now, since plotly.js lays a hidden one out wrongly
      R.refresh();
      R.ask("night", R.nightQuestion(), { again: true });
    },
    addLayer() {
      const free = [...document.querySelectorAll(".layer[id]")].findIndex((row) => row.hidden);
      if (free >= 0) R.set({ "lesson-layers": [...layers(), String(free)].sort() });
    },
    removeLayer: (index) => R.set({ "lesson-layers": layers().filter((other) => other !== index) }),
    sendScene: () => R.open({ scene: true }, "lesson-"),
    play(id) {
      if (playing) return R.actions.stop();
      playing = id;
      R.showText("play-" + id, "❚❚ Pause");
      R.set({ [id]: R.values[id] >= 100 ? 0 : Math.min(R.values[id] + PLAY_STEP, 100) });
    },
    /** The next step is asked for only when the last one is drawn. */
    advance() {
      if (playing && R.values[playing] >= 100) R.actions.stop();
      setTimeout(() => playing && R.set({ [playing]: Math.min(R.values[playing] + PLAY_STEP, 100) }), PLAY_PAUSE);
    },
    stop() {
      if (playing) R.showText("play-" + playing, "▶ Play");
      playing = null;
    },
  };

  document.addEventListener("click", (event) => {
    const source = event.target.closest?.("[data-action]");
    if (!source || !R.config || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    R.actions[source.dataset.action](source.dataset.argument);
  });
})((window.ramanem ??= {}));
