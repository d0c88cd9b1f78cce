// What each page asks for, and what it does with the answers.
(function (R) {
  const BANDS_PAUSE = 300; // ms of rest before the bands are asked for
  const ARCHIVE_PAUSE = 10000;
  const byId = (id) => document.getElementById(id);
  const flag = (name, on) => document.body.toggleAttribute("data-" + name, Boolean(on));

  R.about = (...prefixes) => ({ dataset: R.dataset, values: R.pick("setting-", ...prefixes) });

  /** The night does not depend on the period that is chosen in it. */
  R.nightQuestion = () => ({ dataset: R.dataset, values: { ...R.pick("setting-"), "setting-start_time": "", "setting-end_time": "" } });

  const REQUESTS = {
    compare() {
      R.ask("compare", R.about("view-panels", "view-apart", "view-residuals", "view-height", "view-drag", "view-layer"));
      if (byId("scrub").open) R.ask("scrub", R.about("view-scrub"));
    },
    station() {
      R.ask("picture", R.about());
      R.ask("period", R.about());
      byId("night-card").classList.toggle("stale", Boolean(R.night) && !R.same(R.night.question, R.nightQuestion()));
      flag("night", R.same(R.nightOf, R.dataset));
    },
    learn() {
      const number = Math.min(Math.max(Math.round(R.values["lesson-number"]), 1), R.config.lessons.length);
      if (document.body.dataset.lesson !== String(number)) {
        document.body.dataset.lesson = number;
        R.actions.stop();
        R.setProps("explanation-" + number, { children: R.config.lessons[number - 1], mathjax: true });
      }
      const own = R.values["lesson-source"] === "own";
      flag("own-data", own);
      document.querySelectorAll(".layer[id]").forEach((row, index) => (row.hidden = !R.values["lesson-layers"].includes(String(index))));
      byId("add-layer").disabled = !document.querySelector(".layer[hidden]");
      R.ask("lesson", own ? R.about("lesson-") : { values: R.pick("lesson-") });
    },
  };

  const archiveQuestion = () => ({ values: R.pick("view-archive", "setting-columns", "setting-bin_width", "setting-pretrigger_bins") });

  R.refresh = function () {
    REQUESTS[R.page]();
    if (R.config.archive) R.ask("archive", archiveQuestion());
  };

  R.showPage = function () {
    const name = location.pathname.slice(R.config.prefix.length).replace(/\/$/, "");
    R.page = document.body.dataset.page = Object.hasOwn(REQUESTS, name) ? name : "compare";
    for (const page of Object.keys(REQUESTS)) byId("tab-" + page).ariaCurrent = page === R.page ? "page" : null;
    R.actions.stop();
    R.refresh();
  };

  const ANSWERS = {
    compare(answer, question, latest) {
      const warnings = [...new Set(answer.checks.filter((check) => check.status === "warning").map((check) => check.name))];
      byId("verdict").className = warnings.length ? "warning" : "ok";
      R.showText("verdict", warnings.length ? `! ${warnings[0]}${warnings.length > 1 ? ` and ${warnings.length - 1} more` : ""}` : "✓ Checks passed");
      R.showText("compare-title", answer.title);
      R.showTable("methods-table", answer.methods);
      R.showTable("error-table", answer.errors);
      R.showTable("layer-table", answer.layer);
      R.showChecks("compare-checks", answer.checks);
      R.showList("compare-notes", answer.notes);
      R.showAutomatic(answer.automatic, question.full);
      R.beam = answer.beam;
      const best = answer.layer.length > 2 && answer.layer.at(-2);
      R.showText("layer-summary", best ? `Layer, ${best[0]}: optical depth ${best[1]}, lidar ratio ${best[2]} sr. All methods are in the Layer table below.` : "");
      if (latest && !question.full && !answer.saved) R.followUp("compare", { full: true }, BANDS_PAUSE);
    },
    scrub(answer) {
      R.showText("scrub-text", answer.text);
      R.actions.advance();
    },
    picture(answer) {
      flag("single", answer.single);
      flag("untimed", !answer.timed);
      R.showText("picture-title", answer.title);
      R.showList("picture-notes", answer.notes);
      R.showTable("channel-table", answer.channels);
    },
    period(answer) {
      R.showText("period-title", "Checklist: " + answer.title);
      R.showChecks("period-checks", answer.checks);
      R.showAutomatic(answer.automatic, false);
    },
    night(answer, question) {
      R.night = { question, windows: answer.windows };
      R.showText("night-text", answer.text);
      R.refresh();
      byId("night-card").scrollIntoView({ block: "nearest" });
    },
    lesson(answer) {
      R.showText("finding", answer.text);
      R.showTable("scores", answer.table);
      R.actions.advance();
    },
    archive(answer) {
      const options = answer.periods.map(({ label, period }) => ({ label, value: JSON.stringify([period.start, period.station]) }));
      if (!R.same(answer.periods, R.periods)) R.setProps("archive-period", { options, placeholder: options.length ? "Open a date of the archive" : "The archive holds no lidar files" });
      R.periods = answer.periods;
      const open = R.dataset.period;
      const now = open && answer.periods.find(({ period }) => period.start === open.start && period.station === open.station);
      if (now && now.period.files !== open.files && now.period.files !== R.announced) {
        R.announced = now.period.files;
        const button = R.element("button", { onclick: () => R.open({ period: now.period }) }, "Open them");
        R.notify("archive", `The archive now has ${now.period.files} files for this date.`, "", button);
      }
    },
    data(answer, question) {
      R.closeDialog();
      R.dataset = answer.dataset;
      // Only what the server changed, so that a control moved meanwhile stays where it is.
      const answered = question.answered || question.use === "settings";
      R.assign(Object.fromEntries(Object.entries(answer.values).filter(([id, value]) => answered || !R.same(value, question.values[id]))));
      R.notify("data", answer.notices.join(" "), answer.warned ? "warning" : "passing");
      R.notify("archive");
      R.showDataset();
      if (R.config.archive && !R.dataset.period) R.setProps("archive-period", { value: null });
      if (question.scene) R.actions.page("compare");
      else R.refresh();
    },
    download(answer) {
      const bytes = Uint8Array.from(atob(answer.content), (letter) => letter.charCodeAt(0));
      const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
      R.element("a", { href, download: answer.name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    },
  };

  let archiveTimer;

  /** `latest` is false if a newer question is already on its way. */
  R.receive = function (slot, answer, question, latest) {
    const done = answer.state === "done";
    const message = done ? "" : answer.state === "cancelled" ? "Cancelled." : answer.message;
    R.showChoices(answer.choices);
    if (slot === "archive") {
      clearTimeout(archiveTimer);
      archiveTimer = setTimeout(() => R.ask("archive", archiveQuestion(), { again: true }), ARCHIVE_PAUSE);
    }
    if (slot === "data" && !done && question?.upload && (answer.state === "unclear" || question.answered)) return R.askAboutFiles(answer, question);
    if (byId(slot + "-problem")) {
      const retry = R.element("button", { onclick: () => (R.forget(slot), R.refresh()) }, "Run again");
      byId(slot + "-problem").replaceChildren(...(done ? [] : [message, ...(answer.state === "cancelled" && slot !== "night" ? [retry] : [])]));
      byId(slot + "-card")?.classList.toggle("outdated", !done && !question?.full);
    } else {
      R.notify(slot, message && (slot === "data" ? message + " Your data and settings are as they were." : message), "error");
      if (slot === "data" && !done) R.showDataset();
    }
    if (slot === "compare" || slot === "period") R.pointTo(answer.fields ?? []);
    if (done) ANSWERS[slot](answer, question, latest);
    else R.actions.stop();
  };
})((window.ramanem ??= {}));
