// The search page. searching.py writes its index, and Sphinx supplies the stemmer.
/* global Stemmer, stopwords, bookPages */
(() => {
  "use strict";
  const WORD = /[\p{L}\p{N}]+/gu;
  const BETWEEN_PARTS = /^[-‐‑–_ .'’]$/;
  const EXCERPT = { before: 80, length: 240 }; // characters
  const HEADING = 10; // more than any number of mentions in the text is likely to score
  const FOLDED = "In the code, or in a problem's hint or solution.";
  const stemmer = new Stemmer();

  function remembered(compute) {
    const known = new Map();
    return (text) => known.get(text) ?? known.set(text, compute(text)).get(text);
  }

  // One key for "water-filling", "waterfilling" and "water fills", and for British and American.
  const joined = remembered((text) => (text.normalize("NFD").toLowerCase().match(WORD) ?? []).join(""));
  const american = (word) => word.replace(/(?<=...)is(?=e|at|ing)/, "iz").replace(/(?<=...)our/, "or");
  const keyOf = remembered((text) => stemmer.stemWord(american(joined(text))));
  const wordsOf = remembered((text) =>
    [...text.matchAll(WORD)].map(({ 0: word, index }) => ({ word, index, initial: joined(word)[0] })),
  );

  // Where a term stands in a text, as [start, end]. It may be written there in up to five parts.
  function occurrences(text, term, byPrefix) {
    const [key, whole] = [keyOf(term), joined(term)];
    const [words, found] = [wordsOf(text), []];
    words.forEach(({ initial, index: start }, i) => {
      if (initial !== key[0] || start < found.at(-1)?.[1]) return;
      let end = start;
      for (const { word, index } of words.slice(i, i + 5)) {
        if (end > start && !BETWEEN_PARTS.test(text.slice(end, index))) return;
        end = index + word.length;
        const written = text.slice(start, end);
        const same = byPrefix ? joined(written).startsWith(whole) : keyOf(written) === key;
        // A stem would take "evaluate S" for "evaluates".
        if (same && (written === word || joined(written) === whole || word.length > 2)) found.push([start, end]);
        if (same || !key.startsWith(joined(written))) return;
      }
    });
    return found;
  }

  // How well a section answers. Every term must be in it; a heading, and the terms in a row, count for more.
  function judge(page, place, terms, byPrefix) {
    const count = (text, term) => occurrences(text, term, byPrefix).length;
    const weight = (term) =>
      HEADING * Math.min(count(place.title, term), 1) +
      Math.sqrt(count(place.text, term)) +
      0.2 * Math.min(count(place.rest, term), 1);
    const weights = terms.map(weight);
    if (weights.includes(0)) return [];
    const score = Math.min(...weights) + (terms.length > 1 ? 2 * weight(terms.join(" ")) : 0);
    return [{ page, place, score }];
  }

  // A key term's chapter, then whatever the reference has of that name, then each page's best section.
  function search(query, terms, byPrefix) {
    const [results, named] = [[], []];
    for (const page of bookPages) {
      const found = page.places.flatMap((place) => judge(page, place, terms, byPrefix));
      const isNamed = ({ place }) =>
        place.anchor.startsWith("deepdeal.") &&
        [place.title, place.title.split(".").at(-1)].some((name) => joined(name) === joined(query));
      named.push(...found.filter(isNamed));
      const others = found.filter((one) => !isNamed(one)).sort((a, b) => b.score - a.score);
      const explains = page.terms.some((term) => keyOf(term) === keyOf(query));
      if (!others.length && !explains) continue;
      const score = others.reduce((sum, one, rank) => sum + one.score / (rank + 1), 0);
      // A term is explained under the heading that names it, or else where it first appears.
      const first = found.find((one) => one.score >= HEADING) ?? found.find((one) => one.score >= 1);
      const { place = page.places[0] } = (explains && first) || others[0] || {};
      results.push({ page, place, score, explains });
    }
    results.sort((a, b) => b.score - a.score);
    const [chapters, rest] = [results.filter((one) => one.explains), results.filter((one) => !one.explains)];
    // Whoever types "water_fill" means the function.
    return query.includes("_") ? [...named, ...chapters, ...rest] : [...chapters, ...named, ...rest];
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  function excerpt(text, spans) {
    const first = spans[0]?.[0] ?? 0;
    const passage = text.lastIndexOf("\n", first) + 1;
    const cut = first - passage > EXCERPT.before;
    let at = cut ? Math.min(first, text.indexOf(" ", first - EXCERPT.before) + 1 || first) : passage;
    const close = text.indexOf("\n", first);
    const end = close - at > EXCERPT.length ? text.lastIndexOf(" ", at + EXCERPT.length) : close;
    const pieces = [cut ? "… " : ""];
    for (const [start, stop] of spans) {
      if (start < at || stop > end) continue;
      pieces.push(text.slice(at, start), element("mark", text.slice(start, stop)));
      at = stop;
    }
    return element("p", ...pieces, text.slice(at, end), end < close ? " …" : "");
  }

  function item({ page, place }, terms, byPrefix) {
    const together = occurrences(place.text, terms.join(" "), byPrefix);
    const spans = together.length ? together : terms.flatMap((term) => occurrences(place.text, term, byPrefix));
    spans.sort(([a], [b]) => a - b);
    const spellings = new Set(spans.map((span) => place.text.slice(...span).toLowerCase()));
    const marks = new URLSearchParams([...spellings].map((spelling) => ["mark", spelling])).toString();
    const [top] = page.places;
    const link = element("a", page.number, top.title, place === top ? "" : ` › ${place.title}`);
    link.href = `${page.address}${marks && "?"}${marks}${place === top ? "" : `#${place.anchor}`}`;
    const holds = (text) => terms.some((term) => occurrences(text, term, byPrefix).length);
    const folded = !spans.length && !holds(place.title) && holds(place.rest);
    return element("li", link, folded ? element("p", FOLDED) : excerpt(place.text, spans));
  }

  function show() {
    const typed = (new URLSearchParams(location.search).get("q") ?? "").trim();
    for (const field of document.querySelectorAll("input[name=q]")) field.value = typed;
    const query = typed.replace(/^(dd|deepdeal)\.(\w+\.(?=\w))?/, "").replace(/['’]s\b/g, "");
    const words = query.split(/\s+/).filter((word) => joined(word));
    const telling = words.filter((word) => !stopwords.includes(word.toLowerCase()));
    const terms = telling.length ? telling : words;

    // Only if no whole word is found will the start of one do.
    const whole = terms.length ? search(query, terms, false) : [];
    const byPrefix = terms.length > 0 && !whole.length;
    const results = byPrefix ? search(query, terms, true) : whole;
    const box = document.getElementById("search-results");
    box.querySelector("ul").replaceChildren(...results.map((result) => item(result, terms, byPrefix)));
    box.querySelector("p").textContent = results.length
      ? `${results.length} ${results.length > 1 ? "results" : "result"} for “${typed}”.`
      : typed && `Nothing was found for “${typed}”. Try fewer or other words.`;
  }

  document.addEventListener("DOMContentLoaded", () => {
    const form = document.querySelector(".bd-search-container form");
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      history.pushState(null, "", `?${new URLSearchParams({ q: form.q.value })}`);
      show();
    });
    window.addEventListener("popstate", show);
    form.q.focus();
    show();
  });
})();
