// The dark theme: figures that were drawn on white, and printing.
(() => {
  "use strict";

  // Greys and tints turn from light to dark. The stronger a colour, the more of it is kept, so
  // an algorithm has the same colour in both themes. A plain inversion would swap the two blues.
  // Pale greys are deepened first, or they would vanish. The grid's grey, which is paler, is not.
  // Purples have too little green to show on black, so less of them is kept.
  const DEEPENED = 'type="table" tableValues="0 .07 .13 .19 .25 .31 .37 .43 .49 .55 .62 .9 1"';
  const FILTER = `<svg width="0" height="0" aria-hidden="true" style="position: absolute">
    <filter id="dark-figure" color-interpolation-filters="sRGB" x="0" y="0" width="1" height="1">
      <feColorMatrix in="SourceGraphic" values="0 1 0 0 0  0 0 1 0 0  1 0 0 0 0  0 0 0 1 0"/>
      <feBlend in2="SourceGraphic" mode="difference" result="hue"/>
      <feColorMatrix values="0 0 0 0 0  0 0 0 0 0  0 0 0 0 0  20 20 20 0 0" result="tinted"/>
      <feComposite in="SourceGraphic" in2="tinted" operator="in" result="tints"/>
      <feComponentTransfer in="SourceGraphic" result="greys">
        <feFuncR ${DEEPENED}/><feFuncG ${DEEPENED}/><feFuncB ${DEEPENED}/>
      </feComponentTransfer>
      <feComposite in="tints" in2="greys" operator="over"/>
      <feColorMatrix result="inverted"
        values=".39 -.61 -.61 0 .92  -.61 .39 -.61 0 .935  -.61 -.61 .39 0 .96  0 0 0 1 0"/>
      <feColorMatrix in="hue" result="strength" values="0 0 0 0 0  0 0 0 0 0  0 0 0 0 0  .9 .9 .9 0 0"/>
      <feColorMatrix in="SourceGraphic" result="light" values="0 0 0 0 0  0 0 0 0 0  0 0 0 0 0  0 2.7 0 0 0"/>
      <feComposite in="SourceGraphic" in2="light" operator="in"/>
      <feComposite in2="strength" operator="in"/>
      <feComposite in2="inverted" operator="over"/>
    </filter></svg>`;
  const SHADE = /\b(pale|dark|black|white)(r|er|st|est)?\b/i;

  document.addEventListener("DOMContentLoaded", () => {
    document.body.insertAdjacentHTML("beforeend", FILTER);
    for (const caption of document.querySelectorAll("figcaption"))
      caption.classList.toggle("names-shades", SHADE.test(caption.textContent));
  });

  // Paper is white whatever the theme.
  const { dataset } = document.documentElement;
  let onScreen;
  window.addEventListener("beforeprint", () => {
    onScreen ??= dataset.theme;
    dataset.theme = "light";
  });
  window.addEventListener("afterprint", () => {
    dataset.theme = onScreen ?? dataset.theme;
    onScreen = undefined;
  });
})();
