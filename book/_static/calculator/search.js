// The optimum: a grid of back-offs inside a ladder of antenna counts, refined around each peak.
"use strict";

calculator.search = (() => {
  function steps(from, to, next) {
    const all = [];
    for (let x = from; x < to; x = next(x)) all.push(x);
    return [...all, to];
  }

  // Clipping sets in between -6 and 18 dB. Outside, the curves are nearly power laws.
  // At -60 dB every amplifier is saturated, and 300 dB stands for silence.
  const BACK_OFFS_DB = steps(-60, 300, (db) => db + Math.max(1, (-4 - db) / 3, (db - 15) / 3));
  const FINEST_DB = 1e-6; // a range of feasible back-offs that is narrower can be missed
  const LARGEST_ARRAY = 1e6; // how far to look when asking whether more antennas would help

  // The best sample {x, score} of `sample`. `between` gives a new x, or null when that is too fine.
  function highest(grid, sample, between) {
    const samples = grid.map(sample);
    let best = samples[0];
    samples.forEach((peak, i) => {
      let [left, right] = [samples[i - 1] ?? peak, samples[i + 1] ?? peak];
      if ((left !== peak && left.score >= peak.score) || right.score > peak.score) return;
      for (;;) {
        const [below, above] = [between(left.x, peak.x), between(peak.x, right.x)];
        if (below === null && above === null) break;
        const lower = below === null ? left : sample(below);
        const upper = above === null ? right : sample(above);
        if (lower.score > Math.max(peak.score, upper.score)) [peak, right] = [lower, peak];
        else if (upper.score > peak.score) [left, peak] = [peak, upper];
        else [left, right] = [lower, upper];
      }
      if (peak.score > best.score) best = peak;
    });
    return best;
  }

  // Where the demand does not fit, the score is negative and rises towards where it does.
  // So the search climbs into a feasible range, even one that lies between two grid points.
  function bestBackOff(model, antennas) {
    const hardest = Math.max(model.minIboDb(antennas), BACK_OFFS_DB[0]);
    const best = highest(
      [hardest, ...BACK_OFFS_DB.filter((db) => db > hardest)],
      (x) => {
        const { merit, plan } = model.operate(antennas, x);
        return { x, score: plan.load <= 1 ? merit : -plan.load };
      },
      (low, high) => (high - low > FINEST_DB ? (low + high) / 2 : null),
    );
    return { x: antennas, iboDb: best.x, score: best.score };
  }

  // `best` is null if nothing is feasible. `larger` is the merit that a larger array can reach.
  return (model) => {
    const { loss_db, demand_bps, max_antennas } = model.settings;
    const users = loss_db.length;
    if (demand_bps?.every((demand) => demand === 0))
      return { best: model.allocation(users + 1, Infinity), larger: 0 };

    const ladder = (from, to, ratio) =>
      steps(from, to, (m) => users + Math.ceil((m - users) * ratio));
    const sample = (antennas) => bestBackOff(model, antennas);
    const { x, iboDb, score } = highest(
      ladder(users + 1, max_antennas, 1.2),
      sample,
      (low, high) => (high - low > 1 ? Math.floor((low + high) / 2) : null),
    );
    const beyond = ladder(max_antennas + 1, LARGEST_ARRAY, 2).map((m) => sample(m).score);
    return { best: score > 0 ? model.allocation(x, iboDb) : null, larger: Math.max(0, ...beyond) };
  };
})();
