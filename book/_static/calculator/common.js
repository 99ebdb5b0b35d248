// The one global, which holds the package's data, and what every view needs. Loaded first.
"use strict";

window.calculator = {
  package: JSON.parse(document.getElementById("calc-package").textContent),

  part: (name) => document.getElementById(`calc-${name}`),

  // A new child of `parent`, in its namespace, so this serves HTML and SVG alike.
  add(parent, tag, attributes = {}, text = "") {
    const child = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
    child.textContent = text;
    return parent.appendChild(child);
  },

  clamp: (value, low, high) => Math.min(high, Math.max(low, value)),

  // A pointer's place in an element, from 0 to 1 across and down.
  place({ clientX, clientY }, element) {
    const { left, top, width, height } = element.getBoundingClientRect();
    return [(clientX - left) / width, (clientY - top) / height];
  },

  // Three significant digits, or every digit before the point.
  short: (value) => String(Math.abs(value) >= 100 ? Math.round(value) : +value.toPrecision(3)),

  // With the prefix that suits it: 2.5e6 and "bit/s" give "2.5 Mbit/s".
  quantity(value, unit) {
    const thousands = value ? Math.floor(Math.log10(+value.toPrecision(3)) / 3) : 0;
    const prefix = ["p", "n", "µ", "m", "", "k", "M", "G", "T"][thousands + 4];
    if (prefix === undefined) return `${value.toExponential(1)}\u00a0${unit}`;
    return `${calculator.short(value / 1000 ** thousands)}\u00a0${prefix}${unit}`;
  },
};
