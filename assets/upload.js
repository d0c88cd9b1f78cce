// Files from a picker or a drop go to the server in one streamed request.
(function (R) {
  let running = null;

  const refuse = (text) => R.notify("data", text + " Your data and settings are as they were.", "error");

  /** `files` are [name, File] pairs. */
  function upload(files, use) {
    const bytes = files.reduce((sum, [, file]) => sum + file.size, 0);
    const { bytes: mostBytes, files: mostFiles } = R.config.limits;
    if (!files.length) return refuse("There are no files in that.");
    if (files.length > mostFiles || bytes > mostBytes) {
      const megabytes = (size) => Math.round(size / 2 ** 20);
      return refuse(`Too large: ${files.length} files with ${megabytes(bytes)} MB, and the limits are ${mostFiles} files and ${megabytes(mostBytes)} MB. Use --data-dir or ramanem batch for more.`);
    }
    R.abortUpload("data");
    R.notify("data");
    const request = (running = new XMLHttpRequest());
    request.open("POST", R.config.prefix + "upload");
    request.setRequestHeader("Content-Type", "application/x-ramanem-upload");
    request.responseType = "json";
    request.upload.onprogress = (event) => R.showProgress("data", { fraction: event.loaded / event.total, doing: `Sending ${files.length} file(s)` });
    request.onerror = () => refuse("The upload did not get through: the connection broke, or the server has no room for it.");
    request.onload = function () {
      if (request.response?.key) R.open({ upload: request.response.key, use });
      else refuse(request.response?.message ?? `The server refused the upload (status ${request.status}).`);
    };
    request.onloadend = function () {
      R.showProgress("data", null);
      document.body.removeAttribute("data-busy-upload");
    };
    document.body.setAttribute("data-busy-upload", "");
    request.send(new Blob([JSON.stringify(files.map(([name, file]) => [name, file.size])) + "\n", ...files.map(([, file]) => file)]));
  }

  R.abortUpload = (slot) => slot === "data" && running?.abort();

  R.addFileInputs = function () {
    for (const use of ["signals", "folder", "sounding", "dark", "overlap", "truth", "settings"]) {
      const input = R.element("input", { type: "file", id: "file-" + use, hidden: true, multiple: ["signals", "sounding", "dark"].includes(use), webkitdirectory: use === "folder" });
      input.onchange = function () {
        upload([...input.files].map((file) => [file.webkitRelativePath || file.name, file]), use === "folder" ? "signals" : use);
        input.value = "";
      };
      document.body.append(input);
    }
  };

  R.pickFiles = (use) => document.getElementById("file-" + use).click();

  async function filesBelow(entry) {
    if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((found, failed) => entry.file(found, failed))]];
    const [reader, files] = [entry.createReader(), []];
    for (let batch; (batch = await new Promise((found, failed) => reader.readEntries(found, failed))).length; ) {
      for (const child of batch) files.push(...(await filesBelow(child)));
    }
    return files;
  }

  const hasFiles = (event) => R.config && event.dataTransfer.types.includes("Files");

  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  document.addEventListener("drop", async (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    const plain = [...event.dataTransfer.files].map((file) => [file.name, file]);
    try {
      upload(entries.some((entry) => entry.isDirectory) ? (await Promise.all(entries.map(filesBelow))).flat() : plain, "signals");
    } catch {
      refuse("The browser could not read what was dropped.");
    }
  });
})((window.ramanem ??= {}));
