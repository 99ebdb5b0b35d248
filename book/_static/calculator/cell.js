// The map of the cell, on which users are moved, added and removed.
"use strict";

calculator.cell = (() => {
  const { part, add, clamp, place, quantity } = calculator;
  const { loss_at_1_m_db, loss_per_decade_db } = calculator.package;
  const lossAt = (metres) => loss_at_1_m_db + loss_per_decade_db * Math.log10(metres);
  const metresAt = (lossDb) => 10 ** ((lossDb - loss_at_1_m_db) / loss_per_decade_db);
  // The radius is in percent of the map's width, and grows evenly with the loss.
  const [INNER, OUTER] = [
    { db: lossAt(10), radius: 4 },
    { db: lossAt(15e3), radius: 46 },
  ];
  const PER_DB = (OUTER.radius - INNER.radius) / (OUTER.db - INNER.db);
  const radiusAt = (db) => INNER.radius + PER_DB * (clamp(db, INNER.db, OUTER.db) - INNER.db);
  const MOST_LABELLED = 10;

  const [map, dots] = [part("map"), part("dots")];
  let users = [];
  let chosen = 0;

  function userAt(event) {
    const [x, y] = place(event, map).map((fraction) => 100 * fraction - 50);
    const db = clamp(INNER.db + (Math.hypot(x, y) - INNER.radius) / PER_DB, INNER.db, OUTER.db);
    return {
      lossDb: +db.toFixed(1),
      bearing: Math.round((Math.atan2(x, -y) * 180) / Math.PI + 360) % 360,
    };
  }

  function choose(index) {
    chosen = clamp(index, 0, users.length - 1);
    [...dots.children].forEach((dot, k) => (dot.tabIndex = k === chosen ? 0 : -1));
    part("remove").textContent = `Remove user ${chosen + 1}`;
  }

  function draw(newUsers, ratesBps) {
    users = newUsers;
    while (dots.children.length > users.length) dots.lastChild.remove();
    while (dots.children.length < users.length) {
      const number = dots.children.length + 1;
      const dot = add(dots, "div", { role: "slider", "aria-label": `Path loss of user ${number}` });
      dot.setAttribute("aria-valuemin", calculator.form.fields.get("loss_db").low);
      dot.setAttribute("aria-valuemax", calculator.form.fields.get("loss_db").high);
      add(dot, "b", {}, number);
      add(dot, "span");
    }
    dots.classList.toggle("calc-crowd", users.length > MOST_LABELLED);
    users.forEach(({ lossDb, bearing }, k) => {
      const [dot, angle] = [dots.children[k], (bearing * Math.PI) / 180];
      const rate = !ratesBps ? "" : ratesBps[k] ? quantity(ratesBps[k], "bit/s") : "not served";
      const across = 50 + radiusAt(lossDb) * Math.sin(angle);
      dot.style.left = `${across}%`;
      dot.style.top = `${50 - radiusAt(lossDb) * Math.cos(angle)}%`;
      dot.style.setProperty("--across", `${across}%`); // keeps its label on the map
      dot.classList.toggle("calc-unserved", !ratesBps?.[k]);
      dot.lastChild.textContent = rate;
      dot.title = `${lossDb} dB, about ${quantity(+metresAt(lossDb).toPrecision(2), "m")}`;
      dot.setAttribute("aria-valuenow", lossDb);
      dot.setAttribute("aria-valuetext", `${dot.title}. ${rate}`);
    });
    choose(chosen);
    part("remove").disabled = users.length === 1;
  }

  function drawRings() {
    for (const metres of [1e4, 1e3, 100]) {
      const r = radiusAt(lossAt(metres));
      add(part("rings"), "circle", { cx: 50, cy: 50, r });
      const label = `${quantity(metres, "m")} · ${Math.round(lossAt(metres))} dB`;
      add(part("rings"), "text", { x: 50, y: 50 - r - 1 }, label);
    }
  }

  // `edit` has move(index, user), insert(user) and remove(index). Each draws the map again.
  function listen(edit) {
    const indexOf = (event) => [...dots.children].indexOf(event.target.closest("[role=slider]"));
    const insert = (user) => edit.insert(user) && choose(users.length - 1);
    let grip = null;

    dots.addEventListener("focusin", (event) => choose(indexOf(event)));
    dots.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      choose(indexOf(event));
      const dot = dots.children[chosen];
      const { left, top, width, height } = dot.getBoundingClientRect();
      const { clientX: x, clientY: y } = event;
      grip = { x, y, dx: left + width / 2 - x, dy: top + height / 2 - y, moved: false };
      dot.setPointerCapture(event.pointerId);
    });
    dots.addEventListener("pointermove", ({ clientX, clientY }) => {
      if (!grip) return;
      grip.moved ||= Math.hypot(clientX - grip.x, clientY - grip.y) > 3; // a click only chooses
      if (grip.moved)
        edit.move(chosen, userAt({ clientX: clientX + grip.dx, clientY: clientY + grip.dy }));
    });
    dots.addEventListener("lostpointercapture", () => (grip = null));
    dots.addEventListener("keydown", (event) => {
      const { low, high } = calculator.form.fields.get("loss_db");
      const stepDb = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10 }[event.key];
      const next = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      if (event.altKey || event.metaKey) return;
      if (stepDb) {
        const lossDb = clamp(+(users[chosen].lossDb + stepDb).toFixed(6), low, high);
        edit.move(chosen, { ...users[chosen], lossDb });
      } else if (next) choose((chosen + next + users.length) % users.length);
      else if (["Delete", "Backspace"].includes(event.key)) edit.remove(chosen);
      else return;
      event.preventDefault();
      event.stopPropagation(); // the theme turns the page on left and right
      dots.children[chosen].focus();
    });
    part("ground").addEventListener("click", (event) => insert(userAt(event)));
    part("add").addEventListener("click", () =>
      insert({ lossDb: Math.round(users[chosen].lossDb) }),
    );
    part("remove").addEventListener("click", () => edit.remove(chosen));
  }

  drawRings();
  return { draw, listen };
})();
