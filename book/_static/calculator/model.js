// The station's model, for zero forcing: what one antenna count and back-off achieve.
// It knows no amplifier's formula. The build exports their curves from the package.
"use strict";

calculator.model = (() => {
  const { table, in_band_fraction, noise_density_dbm_hz } = calculator.package;
  const fromDb = (db) => Math.exp((db * Math.LN10) / 10);
  const sum = (values) => values.reduce((total, value) => total + value, 0);

  // A cubic through four logarithms of the table. Past its end each curve is a power law.
  function lookUp(logs, iboDb) {
    const place = (iboDb - table.first_db) / table.step_db;
    const last = logs.length - 2;
    if (place >= last) return Math.exp(logs[last] + (place - last) * (logs[last + 1] - logs[last]));
    if (place < 1) return Math.exp(logs[0] + place * (logs[1] - logs[0]));
    const i = Math.floor(place);
    const t = place - i;
    const outer = (logs[i + 2] * (t + 1) - logs[i - 1] * (t - 2)) * t * (t - 1);
    const inner = (logs[i] * (t - 1) - logs[i + 1] * t) * (t + 1) * (t - 2);
    return Math.exp(outer / 6 + inner / 2);
  }

  // Each question has a `plan` for the whole station, and the users' `sndr` under that plan.
  // A user's floor is (noise + distortion) / signal, with the noise referred to the station.
  function waterFilling(noiseW, bpsPerNat) {
    // Depths count from the lowest floor, or rounding would swallow a weak signal.
    const sorted = Float64Array.from(noiseW).sort();
    const lowest = sorted[0];
    const sndr = (depthW, noise, distortionW) =>
      (depthW - (noise - lowest)) / (noise + distortionW);
    return {
      plan(signalW, distortionW) {
        let [served, water] = [1, signalW];
        while (served < sorted.length && sorted[served] - lowest < water / served)
          water += sorted[served++] - lowest;
        const depthW = water / served;
        let nats = 0;
        for (let k = 0; k < served; k++) nats += Math.log1p(sndr(depthW, sorted[k], distortionW));
        return { load: 0, awake: 1, sumRateBps: bpsPerNat * nats, depthW };
      },
      sndr: ({ depthW }, distortionW) =>
        noiseW.map((n) => Math.max(0, sndr(depthW, n, distortionW))),
    };
  }

  function meetingDemand(noiseW, bpsPerNat, { demand_bps, max_rate_bps, sleep_chain_power_w }) {
    const demands = noiseW.map((_, k) => demand_bps[k] ?? demand_bps[0]);
    const nats = demands.map((demand) => demand / bpsPerNat);
    const top = nats.indexOf(Math.max(...nats));
    const mostHaste = (max_rate_bps ?? Infinity) / demands[top];
    const sumRateBps = sum(demands);
    // The sum of value · (noise + distortion) over the users, for any distortion.
    function overFloors(values) {
      const [fixed, perWatt] = [sum(values.map((value, k) => value * noiseW[k])), sum(values)];
      return (distortionW) => fixed + perWatt * distortionW;
    }
    const neededW = overFloors(nats.map(Math.expm1));
    const floorsW = overFloors(nats.map((x) => Math.sign(x)));
    const slopeW = overFloors(nats);

    // The haste is 1 / awake. Newton's method in its logarithm converges from above, so it
    // starts at an upper bound: Jensen's, that of the largest demand alone, or the maximum rate.
    function haste(signalW, distortionW) {
      const allW = floorsW(distortionW);
      let t = Math.min(
        (Math.log1p(signalW / allW) * allW) / slopeW(distortionW),
        Math.log1p(signalW / (noiseW[top] + distortionW)) / nats[top],
        mostHaste,
      );
      for (;;) {
        let [needed, slope] = [0, 0];
        for (let k = 0; k < nats.length; k++) {
          const sndr = Math.expm1(nats[k] * t);
          needed += sndr * (noiseW[k] + distortionW);
          slope += (1 + sndr) * nats[k] * t * (noiseW[k] + distortionW);
        }
        const step = (Math.log(needed / signalW) * needed) / slope;
        if (step > 0) t *= Math.exp(-step);
        if (!(step > 1e-4)) return t; // the error is then about the square of that
      }
    }

    return {
      plan(signalW, distortionW) {
        const sleeps = sleep_chain_power_w !== null;
        if (!sumRateBps) return { load: 0, awake: sleeps ? 0 : 1, sumRateBps };
        // The load is the part of the power that the demands need when the station never sleeps.
        const needed = neededW(distortionW);
        const load = mostHaste >= 1 && needed < Infinity ? needed / signalW : Infinity;
        return {
          load,
          awake: sleeps && load < 1 ? 1 / haste(signalW, distortionW) : 1,
          sumRateBps,
        };
      },
      sndr: ({ awake }) => nats.map((x) => x && Math.expm1(x / awake)),
    };
  }

  return (settings) => {
    const { loss_db, demand_bps, saturation_power_w, static_power_w, rf_chain_power_w } = settings;
    const curves = table.amplifiers[settings.pa];
    const bandwidthHz = settings.subcarriers * settings.subcarrier_spacing_hz;
    const bpsPerNat = bandwidthHz / Math.LN2;
    const noiseDbwHz = noise_density_dbm_hz + settings.noise_figure_db - 30;
    const noiseW = loss_db.map((loss) => fromDb(noiseDbwHz + loss) * bandwidthHz);
    const question = (demand_bps ? meetingDemand : waterFilling)(noiseW, bpsPerNat, settings);
    const asleepW = settings.sleep_chain_power_w ?? 0;

    const iboAt = (antennas, powerW) => 10 * Math.log10((antennas * saturation_power_w) / powerW);
    const powerAt = (antennas, iboDb) => (antennas * saturation_power_w) / fromDb(iboDb);
    const minIboDb = (antennas) =>
      Math.max(settings.min_ibo_db ?? -Infinity, iboAt(antennas, settings.max_power_w ?? Infinity));

    // What the search and the landscape need. The merit is what the question wants large.
    function operate(antennas, iboDb) {
      const powerW = powerAt(antennas, iboDb);
      const [usefulW, errorW, drawnW] = curves.map(
        (logs) => powerW && powerW * lookUp(logs, iboDb),
      );
      const distortionW = in_band_fraction * errorW;
      const plan = question.plan((antennas - loss_db.length) * usefulW, distortionW);
      const chainsW = antennas * (asleepW + plan.awake * (rf_chain_power_w - asleepW));
      const consumedW = static_power_w + chainsW + plan.awake * drawnW;
      const merit = (demand_bps ? 1 : plan.sumRateBps) / consumedW;
      return { merit, plan, powerW, usefulW, errorW, drawnW, distortionW, chainsW, consumedW };
    }

    // The whole record, under the names of the package's Allocation.
    function allocation(antennas, iboDb) {
      const point = operate(antennas, iboDb);
      const { awake, load, sumRateBps } = point.plan;
      const sndr = question.sndr(point.plan, point.distortionW);
      const takenW = sndr.map((ratio, k) => ratio * (noiseW[k] + point.distortionW));
      const allTakenW = sum(takenW);
      const sentW = point.usefulW + point.errorW;
      return {
        carriesDemand: load <= 1,
        keepsLimits: iboDb >= minIboDb(antennas) - 1e-9,
        energy_efficiency: sumRateBps && sumRateBps / point.consumedW,
        power_w: point.powerW,
        antennas,
        ibo_db: iboDb,
        consumed_w: point.consumedW,
        awake,
        shares: takenW.map((watts) => watts && watts / allTakenW),
        sndr,
        rates_bps: sndr.map((ratio) => awake * bpsPerNat * Math.log1p(ratio)),
        sum_rate_bps: sumRateBps,
        kwh_per_year: (point.consumedW * 365 * 24) / 1000,
        merit: point.merit,
        parts: {
          static_w: static_power_w,
          rf_chains_w: point.chainsW,
          // A perfect amplifier has no heat, and interpolation would leave a trace of it.
          heat_w: point.drawnW > 1.0001 * sentW ? awake * (point.drawnW - sentW) : 0,
          radiated_w: awake * sentW,
        },
      };
    }

    return { settings, iboAt, powerAt, minIboDb, operate, allocation };
  };
})();
