const { configs } = require("@eslint/js");

const browser = [
  "document", "performance", "setTimeout", "Element", "KeyboardEvent", "MouseEvent", "Option", "ResizeObserver", "window",
];

module.exports = [
  configs.recommended,
  { languageOptions: { sourceType: "script", globals: Object.fromEntries(browser.map((name) => [name, "readonly"])) } },
];
