// A browser moves a slider as soon as a finger lands on it, even if the finger means to scroll.
// So the slider is held until the finger lifts, or has moved sideways.
(() => {
  "use strict";
  const SLACK = 8; // px that a resting finger may wander
  let held = null;

  function release() {
    const { slider, wanted } = held;
    held = null;
    slider.value = wanted;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  }

  const listen = (type, handler) => window.addEventListener(type, handler, { capture: true, passive: true });
  listen("touchstart", ({ target, touches: [finger] }) => {
    const { value } = target;
    held = target.type === "range" ? { slider: target, value, wanted: value, x: finger.clientX, y: finger.clientY } : null;
  });
  listen("input", (event) => {
    if (event.target !== held?.slider) return;
    event.stopPropagation();
    held.wanted = held.slider.value;
    held.slider.value = held.value;
  });
  listen("touchmove", ({ touches: [finger] }) => {
    if (!held || held.scrolling) return;
    const [across, down] = [Math.abs(finger.clientX - held.x), Math.abs(finger.clientY - held.y)];
    if (Math.max(across, down) < SLACK) return;
    if (across > down) release();
    else held.scrolling = true;
  });
  listen("touchend", () => (held && !held.scrolling ? release() : (held = null)));
  listen("touchcancel", () => (held = null));
})();
