// The fields. Each keeps its last good value, and says beside itself what is wrong with a bad one.
"use strict";

calculator.form = (() => {
  const { part, numbers } = calculator;
  const { BadEntry, quote } = numbers;
  const { most_users, most_antennas } = calculator.package;

  // The page shows kHz and Mbit/s. Values are in the package's units, `scale` times as large.
  const fields = new Map(
    calculator.package.fields.map((field) => [field.name, { ...field, input: part(field.name) }]),
  );
  const rounded = (value) => +value.toPrecision(15); // or 1.1 kHz would be 1100.0000000000002 Hz
  const shown = (field, value) =>
    field.choices
      ? value
      : [value ?? []]
          .flat()
          .map((x) => rounded(x / field.scale))
          .join(", ");
  const get = (name) => fields.get(name).value;

  function complaint(field, values) {
    const { low, high, unit } = field;
    if (!values.length) return field.list ? "Enter at least one number." : "Enter a number.";
    if (values.length > most_users)
      return `These are ${values.length} users. The calculator takes up to ${most_users}; Python takes more.`;
    const bad = values.findIndex((x) => !(x >= low && x <= high) || (field.whole && x % 1));
    if (bad < 0) return "";
    const which = values.length > 1 ? `Number ${bad + 1} in the list` : "This";
    const range = `${field.whole ? "a whole number " : ""}from ${shown(field, low)} to ${shown(field, high)}`;
    const remedy = field.name === "loss_db" && values[bad] < 0 ? " Leave out the minus sign." : "";
    return `${which} is ${shown(field, values[bad])}, but must be ${`${range} ${unit}`.trim()}.${remedy}`;
  }

  function checked(field, values) {
    const error = complaint(field, values);
    if (error) throw new BadEntry(error);
    return field.list ? values : values[0];
  }

  function attempt(field, read) {
    field.error = field.note = "";
    try {
      field.value = read();
    } catch (error) {
      if (!(error instanceof BadEntry)) throw error;
      const kept = shown(field, field.value);
      field.error = `${error.message} The answer ${kept ? `still uses ${quote(kept)}` : "leaves this entry out"}.`;
    }
  }

  function readTyped(field) {
    const text = field.input.value;
    const scaled = (values) => values.map((x) => rounded(x * field.scale));
    if (field.choices) return text;
    if (!text.trim()) return field.optional ? null : checked(field, []);
    if (!field.list) return checked(field, scaled([numbers.one(text, field.unit)]));
    const fits = (values) =>
      !complaint(field, scaled(values)) &&
      (field.name === "loss_db" || [1, get("loss_db").length].includes(values.length));
    const { values, note } = numbers.list(text, field, fits);
    field.note = note;
    return checked(field, scaled(values));
  }

  // An address has the package's units, and its commas always separate.
  function readFromAddress(field, text) {
    if (field.choices) {
      const choice = text
        .trim()
        .toLowerCase()
        .replace(/[\s-]+/g, "_");
      if (!field.choices.includes(choice))
        throw new BadEntry(`${quote(text)} is not in this list.`);
      return (field.input.value = choice);
    }
    const words = text === "None" ? [] : numbers.words(text, /[,;\s[\]]+/);
    field.input.value = words.map((x) => (numbers.isNumber(x) ? shown(field, +x) : x)).join(", ");
    if (field.optional && !words.length) return null;
    if (!field.list && words.length > 1) throw new BadEntry(`${quote(text)} is not one number.`);
    return checked(field, words.map(numbers.toNumber));
  }

  function set(name, value) {
    const field = fields.get(name);
    Object.assign(field, { value, settled: value, error: "", note: "" });
    field.input.value = shown(field, value);
  }

  // Every field takes its text in `texts`, or else its default.
  function load(texts) {
    for (const [name, field] of fields) {
      set(name, field.default);
      if (texts.has(name)) attempt(field, () => readFromAddress(field, texts.get(name)));
      field.settled = field.value;
    }
    part(texts.has("demand_bps") ? "ask-watts" : "ask-bits").checked = true;
  }

  const inUse = (field) => !field.with_demand || part("ask-watts").checked;

  function settings() {
    return Object.fromEntries([...fields].map(([name, f]) => [name, inUse(f) ? f.value : null]));
  }

  // Entries that are each in range, but have no answer together.
  function conflicts({ loss_db, demand_bps, max_antennas, sleep_chain_power_w, rf_chain_power_w }) {
    const users = loss_db.length;
    return {
      max_antennas:
        (max_antennas ?? most_antennas) <= users &&
        `Zero forcing needs more antennas than users. Enter at least ${users + 1}, or remove users.`,
      demand_bps:
        ![1, users].includes(demand_bps?.length ?? 1) &&
        `There are ${demand_bps.length} demands for ${users} users. Give one for all, or one for each.`,
      sleep_chain_power_w:
        sleep_chain_power_w > rf_chain_power_w &&
        `A sleeping chain cannot draw more than the ${rf_chain_power_w} W of one that is awake.`,
    };
  }

  // Writes each field's message. Gives the labels of the wrong ones, and whether an answer exists.
  function review() {
    const found = conflicts(settings());
    const wrong = [];
    for (const [name, field] of fields) {
      const error = inUse(field) && (field.error || found[name]);
      const message = part(`${name}-message`);
      const text = error || field.note;
      if (message.textContent !== text) message.textContent = text; // a screen reader says it once
      field.input.setAttribute("aria-invalid", Boolean(error));
      field.input.closest(".calc-field").hidden = !inUse(field);
      if (!error) continue;
      wrong.push(field.label);
      field.input.closest("details")?.setAttribute("open", "");
    }
    return { wrong, solvable: !Object.values(found).some(Boolean) };
  }

  function listen(changed) {
    for (const field of fields.values()) {
      field.input.addEventListener("change", () => (field.settled = field.value));
      field.input.addEventListener("input", () => {
        field.value = field.settled; // on the way to a bad 2000 lies a good 200, which nobody meant
        attempt(field, () => readTyped(field));
        changed();
      });
    }
    for (const name of ["ask-bits", "ask-watts"]) part(name).addEventListener("change", changed);
  }

  return { fields, get, set, load, settings, review, listen };
})();
