// Joins the parts: every edit solves the station again, redraws, and rewrites the address.
"use strict";

(() => {
  const { part, add, form, address, cell, landscape, report, exports } = calculator;
  const { stations, examples, most_users, most_antennas, rule_ibo_db } = calculator.package;
  const GOLDEN_ANGLE = 137.5; // spreads any number of users evenly round the mast

  let view = { bearing_deg: null, point: null };
  let model = null; // null while the entries conflict
  let best = null;
  let hovered = null;
  let held = false; // browsers limit how often an address may change, so a drag writes it once

  const users = () => form.get("loss_db").map((lossDb, k) => ({ lossDb, bearing: bearingOf(k) }));
  const bearingOf = (k) => view.bearing_deg?.[k] ?? Math.round(160 + GOLDEN_ANGLE * k) % 360;
  const hash = () => `#${address.write(form.settings(), view)}`;

  function remember() {
    if (!held && location.hash !== hash()) history.replaceState(null, "", hash());
  }

  function readPoint() {
    part("unpin").hidden = !view.point;
    if (!model) return report.compare(form.settings(), [null, null, null]);
    const wanted = hovered ?? view.point;
    const [antennas, watts] = landscape.nearest(wanted ?? [best?.antennas ?? most_antennas, 1]);
    const point = wanted && model.allocation(antennas, model.iboAt(antennas, watts));
    const rule = model.allocation(antennas, rule_ibo_db);
    landscape.mark(point, rule, point && report.reading(model.settings, point));
    report.compare(model.settings, [best, point, rule]);
  }

  function redraw(problems = []) {
    const { wrong, solvable } = form.review();
    const entered = form.settings();
    const settings = { ...entered, max_antennas: entered.max_antennas ?? most_antennas };
    model = solvable ? calculator.model(settings) : null;
    const found = model && calculator.search(model);
    best = found?.best ?? null;

    const check = wrong.length
      ? [`Please correct ${wrong.map(calculator.numbers.quote).join(" and ")}.`]
      : [];
    part("problems").textContent = [...problems, ...check].join(" ");
    part("root").dataset.question = settings.demand_bps ? "watts" : "bits";
    part("root").classList.toggle("calc-stuck", !model);
    part("station").selectedIndex = [...stations, { settings: {} }].findIndex((station) =>
      Object.entries(station.settings).every(([name, value]) => entered[name] === value),
    );
    part("count").textContent =
      `${settings.loss_db.length} ${settings.loss_db.length > 1 ? "users" : "user"}`;
    part("add").disabled = settings.loss_db.length === most_users;
    part("csv").disabled = part("copy-python").disabled = !model;
    part("python").textContent = model ? exports.python(settings) : "";
    exports.say("");
    cell.draw(users(), best?.rates_bps);
    report.answer(settings, found);
    if (model) landscape.draw(model, best);
    readPoint();
  }

  function changed() {
    redraw();
    remember();
  }

  function open() {
    const { texts, view: stored, problems } = address.read(location.hash.slice(1));
    view = stored;
    form.load(texts);
    redraw(problems);
  }

  // A link to a section of this page is no state, and must not wipe out the reader's numbers.
  const namesSection = () => location.hash && document.getElementById(location.hash.slice(1));

  // Puts `added` in place of `removed` users, and keeps any list of demands in step.
  function spliceUsers(index, removed, ...added) {
    const [all, demands] = [users(), [...form.get("demand_bps")]];
    const count = all.length - removed + added.length;
    if (count < 1 || count > most_users) return false;
    if (count !== all.length && demands.length > 1 && demands.length === all.length) {
      demands.splice(index, removed, ...added.map(() => demands.at(-1)));
      form.set("demand_bps", demands);
    }
    all.splice(index, removed, ...added);
    form.set(
      "loss_db",
      all.map((user) => user.lossDb),
    );
    view.bearing_deg = all.map((user, k) => user.bearing ?? bearingOf(k + count));
    changed();
    return true;
  }

  form.listen(changed);
  cell.listen({
    move: (index, user) => spliceUsers(index, 1, user),
    insert: (user) => spliceUsers(users().length, 0, user),
    remove: (index) => spliceUsers(index, 1),
  });
  landscape.listen({
    hover(point) {
      hovered = point;
      readPoint();
    },
    pin(point) {
      [hovered, view.point] = [null, point];
      readPoint();
      remember();
    },
    current: () => landscape.nearest(view.point ?? [best?.antennas ?? 0, best?.power_w ?? 0]),
  });

  part("station").addEventListener("change", ({ target }) => {
    for (const entry of Object.entries(stations[target.selectedIndex].settings)) form.set(...entry);
    changed();
  });
  for (const { label, hash } of examples)
    add(part("examples"), "button", { type: "button" }, label).addEventListener("click", () => {
      history.pushState(null, "", `#${hash}`); // so that Back returns to the reader's own numbers
      open();
      part("root").scrollIntoView();
    });
  part("copy-link").addEventListener("click", () =>
    exports.copy(new URL(hash(), location.href).href, "The link", "Copy the address from its bar."),
  );
  part("copy-python").addEventListener("click", () => {
    part("python").closest("details").open = true;
    exports.copy(part("python").textContent, "The Python", "Select the code below.");
  });
  part("csv").addEventListener("click", () => exports.save(exports.csv(model.settings, best)));

  for (const picture of [part("map"), part("landscape")]) {
    picture.addEventListener("pointerdown", () => (held = true));
    picture.addEventListener("keydown", (event) => (held = event.repeat), { capture: true });
  }
  // The answer stands above the map, and must not push the map about during a drag.
  const answer = part("answer");
  part("dots").addEventListener(
    "pointerdown",
    () => (answer.style.height = `${answer.offsetHeight}px`),
  );
  for (const name of ["pointerup", "pointercancel", "keyup"])
    addEventListener(name, () => {
      answer.style.height = "";
      if (!held) return;
      held = false;
      remember();
    });
  addEventListener("hashchange", () => (namesSection() ? remember() : open()));

  if (namesSection()) {
    form.load(new Map());
    redraw();
  } else open();
})();
