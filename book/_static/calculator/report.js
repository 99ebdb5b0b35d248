// The answer in words and figures, and the tables that set it beside a point and the 6 dB rule.
"use strict";

calculator.report = (() => {
  const { part, add, short, quantity } = calculator;
  const percent = (fraction) => `${short(100 * fraction)}%`;
  const FORMATS = {
    energy_efficiency: (value) => quantity(value, "bit/J"),
    consumed_w: (value) =>
      value >= 1 && value < 1e5 ? `${short(value)}\u00a0W` : quantity(value, "W"),
    power_w: (value) => quantity(value, "W"),
    antennas: String,
    ibo_db: (value) => (value < Infinity ? `${value.toFixed(1).replace("-", "−")}\u00a0dB` : "–"),
    awake: percent,
    sum_rate_bps: (value) => quantity(value, "bit/s"),
    kwh_per_year: (value) =>
      `${Number(short(value)).toLocaleString("en").replaceAll(",", "\u202f")}\u00a0kWh`,
    rates_bps: (value) => (value ? quantity(value, "bit/s") : "0"),
    shares: (value) =>
      value > 0 && value < 0.001 ? "< 0.1%" : `${+(100 * value).toFixed(value < 0.1 ? 1 : 0)}%`,
    sndr: (value) => (value ? FORMATS.ibo_db(10 * Math.log10(value)) : "–"),
  };
  const INFEASIBLE = { energy_efficiency: 0, power_w: 0, consumed_w: Infinity }; // as in the package
  const all = (selector) => part("root").querySelectorAll(selector);

  function write(element, text) {
    if (element.textContent !== text) element.textContent = text;
  }

  function publish(element, value) {
    if (value === undefined) delete element.dataset.value;
    else element.dataset.value = value;
  }

  function verdict({ demand_bps, max_rate_bps, max_antennas }, best, larger) {
    if (!best && demand_bps.some((demand) => demand > (max_rate_bps ?? Infinity)))
      return "No setting carries this demand, because a user asks for more than the maximum rate.";
    if (!best) {
      const remedy = larger
        ? "The array's size decides this: more antennas would carry it."
        : "Ask for less.";
      return `No setting with up to ${max_antennas} antennas carries this demand. ${remedy}`;
    }
    if (!best.power_w)
      return "Nobody asks for data, so the station sends nothing, with the fewest antennas.";
    const drive = `Switch on ${best.antennas} antennas, and send ${FORMATS.power_w(best.power_w)}`;
    return best.awake < 1
      ? `${drive} for ${percent(best.awake)} of the time. Sleep for the rest.`
      : `${drive}.`;
  }

  // Which limits decide the answer, and whom it leaves out.
  function remarks(
    { demand_bps, max_antennas, max_power_w, min_ibo_db, sleep_chain_power_w },
    best,
    larger,
  ) {
    const unserved = best.rates_bps.filter((rate) => rate === 0).length;
    const gain = demand_bps ? 1 - best.merit / larger : larger / best.merit - 1;
    const benefit = demand_bps ? "lower the consumption" : "raise the efficiency";
    const array =
      max_antennas === calculator.package.most_antennas
        ? "The calculator stops at"
        : "The array has";
    return [
      larger > best.merit &&
        `The array's size decides this answer. ${array} ${max_antennas} antennas, and more would ${benefit}` +
          (gain < 0.01 ? " a little." : ` by at least ${Math.floor(100 * gain)}%.`),
      max_power_w && best.power_w > 0.9999 * max_power_w && "The transmit power is at its limit.",
      min_ibo_db !== null && best.ibo_db < min_ibo_db + 1e-4 && "The back-off is at its minimum.",
      !demand_bps &&
        unserved &&
        `${unserved} of the ${best.rates_bps.length} users ${unserved > 1 ? "are" : "is"} not served (hollow on the map), ` +
          "because the power buys more bits elsewhere.",
      demand_bps &&
        sleep_chain_power_w === null &&
        "This station cannot sleep. To let it sleep, edit the station and fill in “RF chain, asleep”.",
    ].filter(Boolean);
  }

  // `found` is what the search gave, or null while the entries conflict.
  function answer(settings, found) {
    const best = found?.best;
    const waiting = "There is no answer until the marked entry is corrected.";
    write(part("verdict"), found ? verdict(settings, best, found.larger) : waiting);
    write(part("remarks"), best ? remarks(settings, best, found.larger).join(" ") : "");
    publish(part("verdict"), found ? Number(Boolean(best)) : undefined);
    for (const element of all("[data-figure]")) {
      const name = element.dataset.figure;
      write(element, best ? FORMATS[name](best[name]) : "–");
      if (element.dataset.result) publish(element, found ? (best ?? INFEASIBLE)[name] : undefined);
    }
    for (const element of all("[data-part]")) {
      const watts = best?.parts[element.dataset.part] ?? 0;
      if (element.matches("i"))
        element.style.width = `${watts && (100 * watts) / best.consumed_w}%`;
      else write(element, best ? FORMATS.consumed_w(watts) : "–");
    }
  }

  // `columns` are the allocations of the optimum, the reader's point and the rule. Any can be null.
  function compare(settings, columns) {
    const carrying = columns.map((column) => (column?.carriesDemand ? column : null));
    for (const row of all("[data-row]")) {
      const name = row.dataset.row;
      const known = ["antennas", "power_w", "ibo_db"].includes(name) ? columns : carrying;
      known.forEach((column, i) =>
        write(row.querySelectorAll("td")[i], column ? FORMATS[name](column[name]) : "–"),
      );
    }
    const faults = ["Your point", "The rule"].flatMap((who, i) => [
      columns[i + 1]?.carriesDemand === false ? `${who} cannot carry the demand.` : [],
      columns[i + 1]?.keepsLimits === false ? `${who} breaks a limit.` : [],
    ]);
    write(part("faults"), faults.flat().join(" "));
    listUsers(settings.loss_db, carrying);
  }

  function listUsers(lossDb, [best, point, rule]) {
    const body = part("users");
    while (body.rows.length > lossDb.length) body.lastChild.remove();
    while (body.rows.length < lossDb.length) {
      const row = add(body, "tr");
      add(row, "th", { scope: "row" }, body.rows.length);
      for (const name of ["", "shares", "sndr", "rates_bps", "", ""])
        add(row, "td", name ? { "data-result": name } : {});
    }
    const fastest = Math.max(...(best?.rates_bps ?? []), Number.MIN_VALUE);
    lossDb.forEach((loss, k) => {
      const [, lossCell, ...cells] = body.rows[k].cells;
      write(lossCell, FORMATS.ibo_db(loss));
      [best, best, best, point, rule].forEach((column, i) => {
        const name = cells[i].dataset.result ?? "rates_bps";
        write(cells[i], column ? FORMATS[name](column[name][k]) : "–");
        if (cells[i].dataset.result) publish(cells[i], column?.[name][k]);
      });
      cells[2].style.setProperty("--bar", `${(100 * (best?.rates_bps[k] ?? 0)) / fastest}%`);
    });
  }

  function reading({ demand_bps }, point) {
    const name = demand_bps ? "consumed_w" : "energy_efficiency";
    const merit =
      point.carriesDemand && point.keepsLimits ? FORMATS[name](point[name]) : "Not feasible";
    return `${merit} at ${FORMATS.ibo_db(point.ibo_db)}`;
  }

  return { answer, compare, reading };
})();
