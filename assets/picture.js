// Draws a figure that the server has laid out for print, and saves it with its true size.
(function () {
  window.dash_clientside ??= /** @type {Window["dash_clientside"]} */ ({});
  const PNG_HEAD = 33; // bytes of the signature and the first chunk
  const INCH = 0.0254; // m

  /** The figure as its graph on the page is zoomed, and without what is hidden there. @param {Picture} picture */
  function asShown({ figure, graph }) {
    const plot = /** @type {Figure | null} */ (/** @type {unknown} */ (document.getElementById(graph)?.querySelector(".js-plotly-plot")));
    const { data, layout } = structuredClone(figure);
    for (const [name, axis] of Object.entries(plot?.layout ?? {})) {
      if (/^[xy]axis/.test(name) && layout[name] && axis.range && !axis.autorange) layout[name].range = axis.range;
    }
    const hidden = plot?.data.filter((trace) => trace.visible === "legendonly").map((trace) => trace.name) ?? [];
    const unseen = { opacity: 0, showlegend: false }; // Plotly cannot always lay out a panel that has no visible trace
    return { data: data.map((trace) => (hidden.includes(trace.name) ? { ...trace, ...unseen } : trace)), layout };
  }

  /** @param {Uint8Array} bytes */
  function crc32(bytes) {
    let sum = ~0;
    for (const byte of bytes) {
      sum ^= byte;
      for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
    }
    return ~sum;
  }

  /** With the chunk that tells its dots per metre. @param {string} url @param {number} resolution */
  function png(url, resolution) {
    const bytes = Uint8Array.from(atob(url.slice(url.indexOf(",") + 1)), (letter) => letter.charCodeAt(0));
    const chunk = new Uint8Array(21);
    const numbers = new DataView(chunk.buffer);
    numbers.setUint32(0, 9);
    chunk.set(new TextEncoder().encode("pHYs"), 4);
    for (const at of [8, 12]) numbers.setUint32(at, Math.round(resolution / INCH));
    chunk[16] = 1;
    numbers.setInt32(17, crc32(chunk.subarray(4, 17)));
    return new Blob([bytes.slice(0, PNG_HEAD), chunk, bytes.slice(PNG_HEAD)], { type: "image/png" });
  }

  /** With its size in mm. @param {string} url @param {number} millimetres of one px */
  function svg(url, millimetres) {
    const text = decodeURIComponent(url.slice(url.indexOf(",") + 1));
    const sized = text.replace(/^<svg[^>]*>/, (tag) =>
      tag.replace(/ (width|height)="([\d.]+)"/g, (_, side, px) => ` ${side}="${Number((px * millimetres).toFixed(2))}mm"`),
    );
    return new Blob([sized], { type: "image/svg+xml" });
  }

  window.dash_clientside.picture = {
    /** @param {Picture} picture */
    async save(picture) {
      const { format, figure } = picture;
      const size = { width: figure.layout.width, height: figure.layout.height, scale: format === "png" ? picture.dots * (1 + 1e-9) : 1 };
      const url = await window.Plotly.toImage(asShown(picture), { format, ...size });
      const href = URL.createObjectURL(format === "png" ? png(url, picture.resolution) : svg(url, picture.millimetres));
      Object.assign(document.createElement("a"), { href, download: picture.name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    },
  };
})();
