// Appended to a page by the tests. `steps` are what a user does; after each, what the page shows is recorded.
/* global steps */
"use strict";

(async () => {
  const seen = [];
  const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
  window.addEventListener("error", (event) => seen.push({ error: event.message }));
  for (const [action, argument] of steps) {
    if (action === "click") document.querySelector(argument).dispatchEvent(new MouseEvent("click", { bubbles: true }));
    if (action === "focus") document.querySelector(argument).focus();
    if (action === "type") {
      document.activeElement.value = argument;
      document.activeElement.dispatchEvent(new window.Event("input"));
    }
    if (action === "key") document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: argument, bubbles: true }));
    do await new Promise((resume) => setTimeout(resume, 20));
    while (texts("#status")[0].startsWith("Searching"));
    seen.push({
      focus: document.activeElement.id,
      line: texts("#source [aria-selected=true] .number")[0],
      step: texts("#tree [aria-selected=true]")[0],
      source: texts("#source .row"),
      tree: texts("#tree .row"),
      detail: texts("#detail")[0],
      status: texts("#status")[0],
      view: document.querySelector("#proof").hidden ? "overview" : "proof",
      summary: texts("#summary")[0],
      table: [...document.querySelectorAll("#table tr")].slice(1).map((row) => [...row.cells].map((cell) => cell.textContent).join("|")),
      header: texts("header")[0],
      elements: document.querySelectorAll("*").length,
      scripts: document.scripts.length,
    });
  }
  const hex = [...JSON.stringify(seen)].map((c) => c.codePointAt(0).toString(16)).join(" ");
  document.body.replaceChildren(["SEEN", hex, "END"].join(":"));
})();
