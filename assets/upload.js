// Files from a picker or a drop go to the server in one streamed request; dcc.Upload would send them as base64.
(function () {
  window.dash_clientside ??= /** @type {Window["dash_clientside"]} */ ({});
  const dash = window.dash_clientside;
  /** @type {XMLHttpRequest | undefined} */
  let running;

  /** With a share of the bytes it shows progress, and without one a refusal.
   * @param {string} text @param {number} [share] */
  function show(text, share) {
    const failed = share === undefined;
    dash.set_props("upload", { hidden: false, className: failed ? "message error" : "message" });
    dash.set_props("upload-text", { children: failed ? `${text} Your data and settings are as they were.` : text });
    dash.set_props("upload-bar", { hidden: failed, value: String(share ?? 0) });
    dash.set_props("upload-cancel", { children: failed ? "Close" : "Cancel" });
  }

  /** @param {[string, File][]} files @param {string} use */
  function upload(files, use) {
    const { url = "", bytes: mostBytes, files: mostFiles } = document.getElementById("upload")?.dataset ?? {};
    const bytes = files.reduce((sum, [, file]) => sum + file.size, 0);
    if (!files.length) return show("There are no files in that.");
    if (files.length > Number(mostFiles) || bytes > Number(mostBytes)) {
      const [size, most] = [bytes, Number(mostBytes)].map((count) => Math.round(count / 2 ** 20));
      const limits = `the limits are ${mostFiles} files and ${most} MB`;
      return show(`Too large: ${files.length} files with ${size} MB, and ${limits}. Use --data-dir or ramanem batch for more.`);
    }
    running?.abort();
    const request = (running = new XMLHttpRequest());
    const sending = `Sending ${files.length} file${files.length > 1 ? "s" : ""}`;
    request.open("POST", url);
    request.setRequestHeader("Content-Type", "application/x-ramanem-upload");
    request.responseType = "json";
    request.upload.onprogress = (event) => show(sending, event.loaded / event.total);
    request.onerror = () => show("The upload did not get through: the connection broke, or the server has no room for it.");
    request.onload = () => {
      if (!request.response?.key) return show(request.response?.message ?? `The server refused the upload (status ${request.status}).`);
      dash.set_props("data-request", { data: { upload: request.response.key, use } });
      dash.set_props("upload", { hidden: true });
    };
    show(sending, 0);
    request.send(new Blob([JSON.stringify(files.map(([name, file]) => [name, file.size])) + "\n", ...files.map(([, file]) => file)]));
  }

  // Dash has no file input, so these stand outside its part of the page.
  for (const use of ["signals", "folder", "sounding", "dark", "overlap", "truth", "compare", "settings"]) {
    const input = document.body.appendChild(document.createElement("input"));
    const multiple = !["folder", "truth", "settings"].includes(use);
    Object.assign(input, { type: "file", id: `file-${use}`, hidden: true, multiple, webkitdirectory: use === "folder" });
    input.onchange = () => {
      upload([...(input.files ?? [])].map((file) => [file.webkitRelativePath || file.name, file]), use === "folder" ? "signals" : use);
      input.value = "";
    };
  }

  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement)) return;
    if (target.dataset.pick) document.getElementById(`file-${target.dataset.pick}`)?.click();
    if (target.id === "upload-cancel") {
      running?.abort();
      dash.set_props("upload", { hidden: true });
    }
  });

  /** @param {FileSystemEntry} entry @returns {Promise<[string, File][]>} */
  async function filesBelow(entry) {
    if (entry.isFile) {
      const file = /** @type {FileSystemFileEntry} */ (entry);
      return [[entry.fullPath.slice(1), await new Promise((found, failed) => file.file(found, failed))]];
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    const files = [];
    for (let batch; (batch = await new Promise((found, failed) => reader.readEntries(found, failed))).length; ) {
      for (const child of batch) files.push(...(await filesBelow(child)));
    }
    return files;
  }

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  document.addEventListener("drop", async (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    const entries = [...event.dataTransfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
    /** @type {[string, File][]} */
    const plain = [...event.dataTransfer.files].map((file) => [file.name, file]);
    try {
      upload(entries.some((entry) => entry.isDirectory) ? (await Promise.all(entries.map(filesBelow))).flat() : plain, "signals");
    } catch {
      show("The browser could not read what was dropped.");
    }
  });
})();
