// Drives the explorers that deepdeal.display.explore wrote into the page.
// Every frame was computed in Python; this file only looks one up and hands it to Plotly.
(() => {
  "use strict";
  const plotlyAddress = new URL("plotly.min.js", document.currentScript.src);
  const CONFIG = { displayModeBar: false, typesetMath: false };
  const LOADING = "The figure is loading…";
  const FAILED = "The figure could not be loaded. Reload the page to try again. The controls still change the numbers.";

  function floats({ floats: encoded, columns }) {
    const bytes = Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
    const values = Array.from(new Float32Array(bytes.buffer));
    if (!columns) return values;
    return Array.from({ length: values.length / columns }, (_, row) =>
      values.slice(row * columns, (row + 1) * columns),
    );
  }

  // Always builds fresh objects, since Plotly writes into what it is given.
  function unpack(value, pool) {
    if (Array.isArray(value)) return value.map((item) => unpack(item, pool));
    if (value === null || typeof value !== "object") return value;
    const stored = pool[value.$];
    if ("floats" in stored) return floats(stored);
    return Object.fromEntries(
      Object.entries(stored).map(([key, item]) => [key, unpack(item, pool)]),
    );
  }

  // Plotly tilts the ticks that it was given, where it would thin out its own.
  function thinTicks({ xaxis }, data, width) {
    const room = width - (data.some((trace) => trace.colorbar) ? 150 : 75);
    if (!xaxis.tickvals || room / xaxis.tickvals.length >= 40) return;
    for (const key of ["tickvals", "ticktext"]) xaxis[key] = xaxis[key].filter((_, i) => i % 2 === 0);
  }

  // The controls and the readout need no Plotly, so they work at once. Returns what draws the rest.
  function start(root) {
    const { texts, pool, frames } = JSON.parse(root.querySelector("script").textContent);
    const inputs = [...root.querySelectorAll("input, select")];
    const holder = root.querySelector(".explorer-panels");
    const readout = root.querySelector(".explorer-readout");
    const shown = [];
    // The style sheet keeps room for it, so that the panels stay still when the text changes.
    readout.dataset.longest = frames.reduce((most, [, text]) => (text.length > most.length ? text : most), "");

    async function redraw() {
      const state = inputs.reduce((sum, input, i) => sum * texts[i].length + +input.value, 0);
      inputs.forEach((input, i) => {
        if (input.type !== "range") return;
        input.nextElementSibling.textContent = texts[i][input.value];
        input.setAttribute("aria-valuetext", texts[i][input.value]);
      });
      const [panels, text] = frames[state];
      readout.textContent = text;
      while (holder.children.length < panels.length) holder.append(document.createElement("div"));
      [...holder.children].forEach((child, i) => (child.hidden = i >= panels.length));
      if (!window.Plotly) return;
      await Promise.all(
        panels.map((panel, i) => {
          if (shown[i] === panel.$) return null;
          shown[i] = panel.$;
          const { data, layout } = unpack(panel, pool);
          thinTicks(layout, data, holder.children[i].clientWidth);
          return Plotly.react(holder.children[i], data, layout, CONFIG);
        }),
      );
      delete holder.dataset.notice;
      root.dataset.state = state;
      root.dispatchEvent(new Event("explorer-drawn"));
    }

    inputs.forEach((input) => input.addEventListener("input", redraw));
    redraw();
    return async () => {
      await redraw();
      // Plotly's own "responsive" watches the window, and misses the sidebar sliding in after it.
      new ResizeObserver(() => {
        for (const plot of holder.children) if (plot.clientWidth) Plotly.Plots.resize(plot);
      }).observe(holder);
    };
  }

  function notify(root, notice) {
    const holder = root.querySelector(".explorer-panels");
    holder.dataset.notice = `${notice}\n\nIt shows: ${holder.getAttribute("aria-label")}`;
  }

  document.addEventListener("DOMContentLoaded", () => {
    const roots = document.querySelectorAll(".explorer");
    if (!roots.length) return; // other pages are spared Plotly's 5 MB
    const script = document.createElement("script");
    const arrival = new Promise((arrived, failed) => {
      script.onload = () => (window.Plotly ? arrived() : failed()); // it may have been cut short
      script.onerror = failed;
    });
    for (const root of roots) {
      notify(root, LOADING);
      arrival.then(start(root)).catch(() => notify(root, FAILED));
    }
    script.src = plotlyAddress;
    document.head.append(script);
  });
})();
