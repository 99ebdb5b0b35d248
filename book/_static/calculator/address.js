// The state, as the part of the address after "#". Old addresses must keep their meaning.
"use strict";

calculator.address = (() => {
  const { fields } = calculator.form;
  const { quote, isNumber } = calculator.numbers;

  // `view` is what changes no answer: the users' bearings on the map, and the marked point.
  function write(settings, view) {
    const differs = ([name, value]) =>
      value !== null && (fields.get(name).list || value !== fields.get(name).default);
    return [...Object.entries(settings).filter(differs), ...Object.entries(view)]
      .filter(([, value]) => value !== null)
      .map(([name, value]) => `${name}=${value}`.replaceAll("e+", "e"))
      .join("&");
  }

  function read(hash) {
    const [texts, problems] = [new Map(), new Set()];
    // A plus stands for a space, but not in a number such as 1e+06.
    for (const [name, text] of new URLSearchParams(hash.replace(/(\de)\+/gi, "$1%2B"))) {
      if (texts.has(name))
        problems.add(`The address has ${quote(name)} twice. The last one counts.`);
      if (fields.has(name) || ["bearing_deg", "point"].includes(name)) texts.set(name, text);
      else problems.add(`The calculator has no setting ${quote(name)}, and leaves it out.`);
    }
    if (texts.has("max_rate_bps") && !texts.has("demand_bps"))
      problems.add("The maximum rate in the address counts only when there is a demand.");

    function numbers(name, fit) {
      const words = texts.get(name)?.split(",");
      if (!words) return null;
      if (words.every(isNumber) && fit(words.map(Number))) return words.map(Number);
      problems.add(`The address has a damaged ${quote(name)}. That changes no answer.`);
      return null;
    }
    const view = {
      bearing_deg: numbers("bearing_deg", (all) => all.every(Number.isFinite)),
      point: numbers("point", (all) => all.length === 2 && all.every((x) => x > 0 && x < 1e30)),
    };
    return { texts, view, problems: [...problems].slice(0, 5) };
  }

  return { write, read };
})();
