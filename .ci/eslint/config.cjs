// `make lint` installs ESLint in .venv, where no build, archive or commit picks it up.
const { createRequire } = require("node:module");

const installed = createRequire(`${__dirname}/../../.venv/eslint/`);

module.exports = [
  installed("@eslint/js").configs.recommended,
  {
    languageOptions: {
      ecmaVersion: 2022,
      sourceType: "script", // a page opened from disk cannot import modules
      globals: { ...installed("globals").browser, Plotly: "readonly" },
    },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-implicit-globals": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  {
    files: ["book/_static/calculator/*.js"],
    languageOptions: { globals: { calculator: "readonly" } },
    rules: {
      // The calculator shows what its address holds, so it must never write text as markup.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
];
