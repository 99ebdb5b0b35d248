// Checks what is typed into a problem's box against the range that answer_boxes.py put there.
(() => {
  "use strict";
  const POWERS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
  const DIGITS = String.raw`[.,]?\d(?:[\d.,]|[ '](?=\d{3}(?!\d)))*`;
  const TYPED = new RegExp(
    String.raw`^([+-]?) ?(${DIGITS})(?:e([+-]?\d+))?(?: ?/ ?(${DIGITS}))?` +
      String.raw` ?([\p{L}%×°][\p{L}%/ ]*)?$`,
    "iu",
  );
  // The answer's name says which unit it has, as in "needed_db".
  const UNIT_IN_NAME = { "%": "percent", watt: "w", watts: "w", "°": "deg" };
  const NO_UNIT = ["", "x", "×", "times"];

  function tidied(text) {
    return text
      .replace(/[⁻⁰¹²³⁴-⁹]+/g, (raised) => `^${[...raised].map((c) => (c === "⁻" ? "-" : POWERS.indexOf(c))).join("")}`)
      .normalize("NFKC")
      .replace(/[−‐‑‒–—]/g, "-")
      .replace(/⁄/g, "/")
      .replace(/’/g, "'")
      .replace(/\s+/g, " ")
      .trim()
      .replace(/^(?:\w* ?=|[~≈]|about) ?/i, "")
      .replace(/ ?[x×*·] ?10(?:\^|\*\*)\(?([+-]?\d+)\)?/i, "e$1");
  }

  // "1,200" and "1.200" each mean two things, depending on the reader's country.
  function readings(digits, exponent = 0) {
    const plain = digits.replace(/[ ']/g, "");
    const found = [];
    if (/^\d*[.,]?\d*$/.test(plain)) found.push(plain.replace(",", "."));
    if (/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(plain)) found.push(plain.replaceAll(",", ""));
    if (/^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/.test(plain)) found.push(plain.replaceAll(".", "").replace(",", "."));
    return found.map((number) => Number(`${number}e${exponent}`));
  }

  // Returns what is wrong with a field, or nothing.
  function fault(input) {
    const [, sign, digits, exponent, divisor, unit = ""] = TYPED.exec(tidied(input.value)) ?? [];
    const below = divisor ? readings(divisor)[0] : 1;
    let values = (digits ? readings(digits, exponent) : []).map((v) => (sign === "-" ? -v : v) / below);
    if (!values.length || !values.every(Number.isFinite))
      return `“${input.value.trim()}” cannot be read as one number. Type it like 12.5, −3 or 2e-6.`;

    const word = unit.toLowerCase().split(/[ /]/)[0];
    const named = input.getAttribute("aria-label").toLowerCase().split(/[^a-z]+/);
    if (!NO_UNIT.includes(word) && !named.includes(UNIT_IN_NAME[word] ?? word)) {
      if (word !== "%") return `Leave out “${unit}”, and give the number in the unit that the problem asks for.`;
      values = values.map((value) => value / 100);
    }
    const { low, high, place } = input.dataset;
    if (values.some((value) => Number(low) <= value && value <= Number(high))) return "";
    const read = Number(values[0].toPrecision(6));
    return `Not yet: ${read} is not what we get. Check the units, and work to the nearest ${Number(`1e${place}`)}.`;
  }

  function verdict(inputs) {
    const filled = inputs.filter((input) => input.value.trim());
    const faults = filled.map(fault);
    filled.forEach((input, i) => input.setAttribute("aria-invalid", Boolean(faults[i])));
    if (!filled.length) return "No answer yet. Type a number first.";
    const first = faults.findIndex(Boolean);
    if (first >= 0) {
      const which = inputs.length > 1 ? `Value ${inputs.indexOf(filled[first]) + 1} of ${inputs.length}. ` : "";
      return which + faults[first];
    }
    const left = inputs.length - filled.length;
    return left ? `Right so far, with ${left} more to go.` : "✓ That is right.";
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const box of document.querySelectorAll(".answer-box")) {
      const output = box.querySelector("output");
      box.addEventListener("submit", (event) => {
        event.preventDefault();
        output.textContent = verdict([...box.querySelectorAll("input")]);
      });
      box.addEventListener("input", ({ target }) => {
        target.removeAttribute("aria-invalid");
        output.textContent = "";
      });
    }
  });
})();
