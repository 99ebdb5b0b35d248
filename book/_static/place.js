// Takes the reader to the right place, and leaves it in view.
(() => {
  "use strict";
  const KEY = `place in ${location.pathname}`;
  const landmarks = () => [...document.querySelectorAll("article :is(h1, h2, h3, p, pre, tr, figure)")];
  const top = (element) => element.getBoundingClientRect().top;

  function remember() {
    const all = landmarks();
    const index = all.findIndex((element) => element.offsetHeight && top(element) > 0);
    if (index >= 0) sessionStorage.setItem(KEY, JSON.stringify([index, top(all[index])]));
  }

  // The browser scrolls before the maths is typeset and the tables are stacked, which moves all.
  function restore() {
    const returning = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
    const [index, offset] = (returning && JSON.parse(sessionStorage.getItem(KEY))) || [];
    const landmark = landmarks()[index];
    if (landmark) window.scrollBy({ top: top(landmark) - offset, behavior: "instant" });
    else document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
  }

  window.addEventListener("pagehide", remember);
  document.addEventListener("page-fitted", restore, { once: true });
  for (const gesture of ["wheel", "pointerdown", "keydown"])
    window.addEventListener(gesture, () => document.removeEventListener("page-fitted", restore));

  // On a narrow screen the sidebars are drawers, which would stay over a target on this page.
  document.addEventListener("click", ({ target }) => {
    if (!target.closest(":is(.bd-sidebar-primary, .bd-sidebar-secondary) a[href]")) return;
    for (const overlay of document.querySelectorAll("label.overlay"))
      if (overlay.offsetWidth) overlay.control.checked = false;
  });
})();
