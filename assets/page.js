// The callbacks that must not wait for the server, or that need the browser itself.
(function () {
  window.dash_clientside ??= /** @type {Window["dash_clientside"]} */ ({});
  const dash = window.dash_clientside;
  const LONGEST_HOLD = 400; // ms for which a dragged slider waits for the curves of its last position
  const PLAY_STEP = 2;
  const WIDTH_STEP = 20; // px; a smaller change of the window redraws nothing
  let lastMove = 0;

  /** Whether Dash awaits an answer for this element. @param {Element | null} element */
  const isLoading = (element) => element?.getAttribute("data-dash-is-loading") === "true";

  /** Dash drops an answer once it has asked anew, so a drag that never waited would draw nothing until it ends. */
  async function paceDrag() {
    while (performance.now() - lastMove < LONGEST_HOLD && [...document.querySelectorAll(".stage .status")].some(isLoading)) {
      await new Promise((resume) => setTimeout(resume, 10));
    }
    lastMove = performance.now();
  }

  /** @param {Slider} slider @param {number} position */
  function sliderText(slider, position) {
    const exact = slider.logarithmic ? Number((10 ** position).toPrecision(2)) : position;
    const value = slider.whole ? Math.round(exact) : exact;
    return value === slider.usual ? "" : String(value);
  }

  const width = () => WIDTH_STEP * Math.floor(document.documentElement.clientWidth / WIDTH_STEP);
  window.addEventListener("resize", () => dash.set_props("width", { data: width() }));

  dash.page = {
    width,

    /** Takes all fields, all sliders, the plan, what the server placed and the last result. A moved slider writes its field.
     * @param {any[]} values */
    async collectFields(...values) {
      /** @type {[{ names: string[], sliders: Slider[] }, Record<string, number> | null, object]} */
      const [{ names, sliders }, placed, before] = [values.at(-3), values.at(-2), values.at(-1)];
      const changed = dash.callback_context.triggered.map((item) => item.prop_id);
      const fields = Object.fromEntries(names.map((name, index) => [name, values[index]]));
      const texts = sliders.map((slider, index) => {
        const position = values[names.length + index];
        const moved = changed.includes(`${slider.id}.value`) && position !== placed?.[slider.name];
        return moved ? (fields[slider.name] = sliderText(slider, position)) : dash.no_update;
      });
      if (texts.some((text) => text !== dash.no_update)) await paceDrag();
      const same = JSON.stringify(fields) === JSON.stringify(before);
      return [same ? dash.no_update : fields, placed ? true : dash.no_update, ...texts];
    },

    /** Takes the controls of all pages, of which only one page's are there, then the last result.
     * @param {any[]} values */
    rememberControls(...values) {
      /** @type {Property[]} */
      const controls = dash.callback_context.inputs_list;
      const there = controls.filter(({ value }) => value !== undefined && value !== null);
      return { ...values.at(-1), ...Object.fromEntries(there.map(({ id, value }) => [id, value])) };
    },

    /** @param {number} _clicks @param {number} _ticks @param {number} step @param {number} last
     * @param {boolean} stopped @param {string} status */
    play(_clicks, _ticks, step, last, stopped, status) {
      const clicked = dash.callback_context.triggered[0]?.prop_id.endsWith("n_clicks");
      const box = document.getElementById(status);
      if (clicked && stopped) return [step < last ? dash.no_update : 0, false, "❚❚ Pause"];
      if (clicked || step >= last || box?.matches(".failed")) return [dash.no_update, true, "▶ Play"];
      const waiting = stopped || isLoading(box) || box?.matches(".running");
      return [waiting ? dash.no_update : Math.min(step + PLAY_STEP, last), dash.no_update, dash.no_update];
    },

    /** Only the browser's own method makes a dialog modal, and lets Escape close it.
     * @param {object | null} question @param {number} _cancels @param {string} id */
    showDialog(question, _cancels, id) {
      const dialog = /** @type {HTMLDialogElement} */ (document.getElementById(id));
      if (!question || dash.callback_context.triggered[0]?.prop_id.endsWith("n_clicks")) dialog.close();
      else if (!dialog.open) dialog.showModal();
    },

    /** @param {string} text */
    async copy(text) {
      const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
      return copied ? "Copied." : "Copy this.";
    },

    /** Copied code and links describe what was shown. Takes what changed, then the two messages.
     * @param {any[]} values */
    dropCopied: (...values) => values.slice(-2).map((message) => (message ? null : dash.no_update)),
  };
})();
