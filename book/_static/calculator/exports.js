// The answer as Python and as CSV. Both are made from checked numbers and the package's own
// names, and never from typed text. So no address can put code or a formula into them.
"use strict";

calculator.exports = (() => {
  const { fields } = calculator.form;
  const given = (settings, ofSystem) =>
    Object.entries(settings).filter(
      ([name, value]) =>
        name !== "loss_db" && value !== null && fields.get(name).of_system === ofSystem,
    );

  function python(settings) {
    const literal = (value) => JSON.stringify(value).replaceAll(",", ", ");
    const keywords = (entries) =>
      entries.map(
        ([name, value]) => `    ${name}=${literal(value.length === 1 ? value[0] : value)},`,
      );
    return [
      "import deepdeal as dd",
      "",
      `loss_db = ${literal(settings.loss_db)}`,
      "station = dd.System(",
      ...keywords(given(settings, true)),
      ")",
      "proof = dd.certify(",
      "    loss_db,",
      "    station,",
      ...keywords(given(settings, false)),
      "    rtol=1e-6,",
      ")",
      "best = proof.allocation",
      "print(best)",
      'print(f"Proved: no setting gives more than {proof.upper_bound:.7g} bit/J.")',
      "",
    ].join("\n");
  }

  // One row for each user. What holds for the whole station is repeated, so files can be stacked.
  function csv(settings, best) {
    const results = ["rates_bps", "shares", "sndr", "antennas", "power_w", "ibo_db", "awake"];
    results.push("energy_efficiency", "sum_rate_bps", "consumed_w", "kwh_per_year");
    const columns = [
      ["user", settings.loss_db.map((_, k) => k + 1)],
      ...Object.entries(settings),
      ["feasible", Number(Boolean(best))],
      ...results.map((name) => [name, best?.[name]]),
      ...["static_w", "rf_chains_w", "heat_w", "radiated_w"].map((name) => [
        name,
        best?.parts[name],
      ]),
    ];
    function cell(values, k) {
      const value = Array.isArray(values) ? (values[k] ?? values[0]) : values;
      return Number.isFinite(value) || typeof value === "string" ? value : "";
    }
    const rows = settings.loss_db.map((_, k) => columns.map(([, values]) => cell(values, k)));
    return [columns.map(([name]) => name), ...rows].map((row) => `${row.join(",")}\r\n`).join("");
  }

  const say = (text) => (calculator.part("shared").textContent = text);

  async function copy(text, what, byHand) {
    try {
      await navigator.clipboard.writeText(text);
      say(`${what} is copied.`);
    } catch {
      say(`This browser does not let the page copy. ${byHand}`);
    }
  }

  function save(text) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
    link.download = "deepdeal.csv";
    link.click();
  }

  return { python, csv, say, copy, save };
})();
