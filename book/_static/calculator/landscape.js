// The landscape: how good each antenna count and transmit power is, and the point that one reads.
"use strict";

calculator.landscape = (() => {
  const { part, add, clamp, place, quantity, areaAbove } = calculator;
  const { rule_ibo_db } = calculator.package;
  const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [400, 370, 62, 392, 8, 326];
  const CELLS = 56; // along each axis; the contours then look smooth
  const PERCENT_OF_BEST = [20, 40, 60, 80, 90, 95, 99];
  const PERCENT_MORE_WATTS = [200, 100, 50, 25, 10, 5, 1];

  const svg = part("landscape");
  let x, y, fewest, most;

  function logAxis(low, high, start, end) {
    const perNeper = (end - start) / Math.log(high / low);
    const at = (value) => start + perNeper * Math.log(value / low);
    const grid = Array.from({ length: CELLS + 1 }, (_, i) => start + ((end - start) * i) / CELLS);
    return { low, high, at, grid, value: (pixel) => low * Math.exp((pixel - start) / perNeper) };
  }

  // The axes end on round numbers, so that they mostly hold still while a user is dragged.
  function chooseAxes(model, best) {
    const { loss_db, max_antennas } = model.settings;
    fewest = loss_db.length + 1;
    most = Math.min(
      max_antennas,
      4 ** Math.ceil(Math.log2(Math.max(64, 2 * (best?.antennas ?? 1e9))) / 2),
    );
    const powers = [model.powerAt(fewest, rule_ibo_db), model.powerAt(most, rule_ibo_db)];
    if (best?.power_w) powers.push(best.power_w);
    const low = 10 ** Math.floor(Math.log10(Math.min(...powers) / 5));
    const high = 10 ** Math.ceil(Math.log10(Math.max(...powers) * 2));
    x = logAxis(fewest - 0.5, most + 0.5, LEFT, RIGHT);
    y = logAxis(low, high, BOTTOM, TOP);
  }

  function drawTicks(group) {
    const counts = Array.from({ length: most - fewest + 1 }, (_, i) => fewest + i);
    const taken = [];
    for (const step of [500, 100, 50, 10, 5, 1])
      for (const count of counts.filter(
        (m) => m % step === 0 && (m < 10 * step || most - fewest < 15 * step),
      ))
        if (taken.every((other) => Math.abs(x.at(other) - x.at(count)) > 38)) taken.push(count);
    for (const count of taken) {
      add(group, "path", { d: `M${x.at(count)} ${BOTTOM}v4`, class: "calc-frame" });
      add(group, "text", { x: Math.min(x.at(count), WIDTH - 15), y: BOTTOM + 18 }, count);
    }
    const [first, last] = [y.low, y.high].map((watts) => Math.round(Math.log10(watts)));
    for (let decade = first; decade <= last; decade += Math.ceil((last - first) / 8)) {
      const height = y.at(10 ** decade);
      add(group, "path", { d: `M${LEFT} ${height}h-4`, class: "calc-frame" });
      add(
        group,
        "text",
        { x: LEFT - 6, y: height + 4, class: "calc-end" },
        quantity(10 ** decade, "W"),
      );
    }
    add(group, "text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 6 }, "Active antennas");
    add(
      group,
      "text",
      { transform: `translate(11 ${(TOP + BOTTOM) / 2}) rotate(-90)` },
      "Transmit power",
    );
    add(group, "path", { d: `M${LEFT} ${TOP}H${RIGHT}V${BOTTOM}H${LEFT}Z`, class: "calc-frame" });
  }

  function drawTerrain(group, model, best) {
    const points = y.grid.map((row) =>
      x.grid.map((column) => {
        const antennas = x.value(column);
        const iboDb = model.iboAt(antennas, y.value(row));
        const { merit, plan } = model.operate(antennas, iboDb);
        const excessDb = Math.max(10 * Math.log10(plan.load), model.minIboDb(antennas) - iboDb);
        return { merit, excessDb: clamp(excessDb, -999, 999) };
      }),
    );
    const [merits, excess] = ["merit", "excessDb"].map((key) =>
      points.map((row) => row.map((p) => p[key])),
    );
    const watts = Boolean(model.settings.demand_bps);
    const legend = part("legend");
    legend.replaceChildren();
    part("legend-title").textContent = watts
      ? "Watts above the minimum"
      : "Efficiency, against the best";
    (watts ? PERCENT_MORE_WATTS : PERCENT_OF_BEST).forEach((percent, band) => {
      const level = (best?.merit ?? Infinity) * (watts ? 100 / (100 + percent) : percent / 100);
      const colour = `--band: var(--calc-band-${band})`;
      add(group, "path", {
        d: areaAbove(level, merits, x.grid, y.grid),
        class: "calc-band",
        style: colour,
      });
      add(legend, "span", { style: colour }, `${watts ? "+" : ""}${percent}%`);
    });
    const barred = areaAbove(1e-9, excess, x.grid, y.grid);
    add(group, "path", { d: barred, fill: "url(#calc-hatch)" });
    part("legend-barred").hidden = !barred;
  }

  function draw(model, best) {
    chooseAxes(model, best);
    const group = part("terrain");
    group.replaceChildren();
    drawTerrain(group, model, best);
    const [start, end] = [x.low, x.high].map((m) => y.at(model.powerAt(m, rule_ibo_db)));
    add(group, "path", { d: `M${LEFT} ${start}L${RIGHT} ${end}`, class: "calc-rule" });
    const slant = (Math.atan2(end - start, RIGHT - LEFT) * 180) / Math.PI;
    drawTicks(group);
    // The rule's name stands at the end that is further from the optimum.
    const middle = best && x.at(best.antennas) > (LEFT + RIGHT) / 2 ? 48 : RIGHT - LEFT - 40;
    const transform = `translate(${LEFT} ${start}) rotate(${slant}) translate(${middle} -6)`;
    add(group, "text", { transform, class: "calc-label" }, `${rule_ibo_db} dB rule`);

    const peak = part("peak");
    peak.replaceChildren();
    if (!best?.power_w) return;
    const [cx, cy] = [x.at(best.antennas), y.at(best.power_w)];
    add(peak, "circle", { cx, cy, r: 6.5, class: "calc-optimum" });
    const spot = { x: clamp(cx, LEFT + 34, RIGHT - 34), y: cy + 22 };
    add(group, "text", { ...spot, class: "calc-label" }, "Optimum");
  }

  // A point is [antennas, watts]. This is the nearest one on the landscape.
  const nearest = ([antennas, watts]) => [
    clamp(Math.round(antennas), fewest, most),
    +clamp(watts, y.low, y.high).toPrecision(3),
  ];

  // `point` and `rule` are allocations. `reading` is a few words on the point.
  function mark(point, rule, reading) {
    const group = part("marks");
    group.replaceChildren();
    const cx = x.at(rule.antennas);
    if (point) {
      const cy = y.at(point.power_w);
      add(group, "path", {
        d: `M${cx} ${TOP}V${BOTTOM}M${LEFT} ${cy}H${RIGHT}`,
        class: "calc-cross",
      });
      add(group, "circle", { cx, cy, r: 5, class: "calc-point" });
      const spot = { x: clamp(cx, LEFT + 75, RIGHT - 75), y: cy < TOP + 32 ? cy + 34 : cy - 14 };
      add(group, "text", { ...spot, class: "calc-label calc-reading" }, reading);
    }
    add(group, "circle", { cx, cy: y.at(rule.power_w), r: 4, class: "calc-on-rule" });
  }

  // `hover` and `pin` take a point or null. `current` gives the point that a key moves.
  function listen({ hover, pin, current }) {
    function pointAt(event) {
      const [across, down] = place(event, svg);
      return nearest([x.value(across * WIDTH), y.value(down * HEIGHT)]);
    }
    svg.addEventListener(
      "pointermove",
      (event) => x && (event.buttons ? pin : hover)(pointAt(event)),
    );
    svg.addEventListener("pointerleave", () => hover(null));
    svg.addEventListener("click", (event) => x && pin(pointAt(event)));
    svg.addEventListener("keydown", (event) => {
      const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
        event.key
      ];
      if (event.key === "Escape") pin(null);
      if (!move || !x || event.altKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation(); // the theme turns the page on left and right
      const [antennas, watts] = current();
      const stride = event.shiftKey ? 10 : 1;
      pin(nearest([antennas + stride * move[0], watts * 10 ** ((stride * move[1]) / 20)]));
    });
    part("unpin").addEventListener("click", () => pin(null));
  }

  return { draw, nearest, mark, listen };
})();
