// Marks the words that the search page found, whole words only, until Escape is pressed.
// The page itself is not changed, so its maths and its explorers cannot be harmed.
(() => {
  "use strict";
  const spellings = new URLSearchParams(location.search).getAll("mark").filter(Boolean);
  if (!spellings.length || !CSS.highlights) return;
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replaceAll(" ", "\\s+");
  const pattern = new RegExp(`(?<![\\p{L}\\p{N}])(${spellings.map(literal).join("|")})(?![\\p{L}\\p{N}])`, "giu");

  function mark() {
    const ranges = [];
    const texts = document.createTreeWalker(document.querySelector("article"), NodeFilter.SHOW_TEXT);
    for (let text; (text = texts.nextNode()); ) {
      if (text.parentElement.closest("script, svg, mjx-container")) continue;
      for (const { 0: found, index } of text.data.matchAll(pattern))
        ranges.push(new StaticRange({ startContainer: text, startOffset: index, endContainer: text, endOffset: index + found.length }));
    }
    CSS.highlights.set("found", new Highlight(...ranges));
  }

  document.addEventListener("page-fitted", mark, { once: true });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && CSS.highlights.clear());
})();
