// What the style sheet cannot do alone: wide content, stacked panels, and downloads from disk.
(() => {
  "use strict";

  const SCROLLING = "div.math, .highlight pre, .table-frame, .wide-picture";
  const LONG_CELL = 28; // characters
  // "Left: ...", "(right)", "the left panel" or "on the right", but not "left out" or "is right".
  const NAMES_A_PANEL =
    /(^|\.\s+)(left|right):|[(,]\s*(left|right)[),]|\b(left|right)(-hand)?\s+(panel|plot)|\bon\s+the\s+(left|right)\b(?!\s+of\b)/i;

  const overflows = (box) => box.scrollWidth > box.clientWidth + 2;

  function frame(table) {
    const box = document.createElement("div");
    box.className = "table-frame";
    table.replaceWith(box);
    box.append(table);
    const heads = [...(table.tHead?.rows[0]?.cells ?? [])];
    const cells = [...table.querySelectorAll("tbody tr > :not(:first-child)")];
    // Sentences are better stacked, under their columns' names. Numbers are there to be compared.
    box.classList.toggle("wordy", cells.some((cell) => cell.textContent.length > LONG_CELL));
    for (const cell of cells) {
      const head = heads[cell.cellIndex];
      if (!head?.textContent.trim() || !cell.textContent.trim()) continue;
      const name = document.createElement("span");
      name.className = "column-name";
      name.innerHTML = head.innerHTML;
      cell.prepend(name);
    }
  }

  function markEdge(box) {
    box.classList.toggle("more", box.scrollLeft + box.clientWidth < box.scrollWidth - 2);
  }

  function fit(box) {
    box.classList.remove("stacked");
    box.classList.toggle("stacked", box.matches(".wordy") && overflows(box) && innerWidth <= 640);
    box.classList.toggle("scrolls", overflows(box));
    if (overflows(box)) box.tabIndex = 0;
    markEdge(box);
  }

  function announce(article) {
    document.dispatchEvent(new Event("page-fitted"));
    article.dataset.fitted = "";
  }

  async function watchWidths(article) {
    const boxes = [...article.querySelectorAll(SCROLLING)];
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    // It also reports a box that a fold has just opened. Heights are ignored, as fit changes them.
    const widths = new Map();
    const observer = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        if (widths.get(target) !== contentRect.width) requestAnimationFrame(() => fit(target));
        widths.set(target, contentRect.width);
      }
      requestAnimationFrame(() => announce(article));
    });
    for (const box of boxes) {
      observer.observe(box);
      box.addEventListener("scroll", () => markEdge(box), { passive: true });
    }
    if (!boxes.length) announce(article);
  }

  // The script that offline.py wrote beside each download calls this.
  window.saveFile = (name, text) => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    link.download = name;
    link.click();
  };

  function offerDownload(link) {
    link.download = "";
    if (location.protocol !== "file:") return;
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const script = document.createElement("script");
      script.src = `${link.href}.js`;
      document.head.append(script);
    });
  }

  // The tables are framed before MathJax starts, so that it typesets the columns' names too.
  document.addEventListener("readystatechange", () => {
    const article = document.querySelector("article.bd-article");
    if (!article || document.readyState !== "interactive") return;
    article.querySelectorAll("table").forEach(frame);
    for (const caption of article.querySelectorAll("figcaption"))
      caption.classList.toggle("names-sides", NAMES_A_PANEL.test(caption.querySelector(".caption-text")?.textContent.trim()));
    document.querySelectorAll("a.btn-download-source-button").forEach(offerDownload);
    window.addEventListener("load", () => watchWidths(article));
  });
})();
