// The tables of the first screen. Text is only ever set with textContent. proof.js opens the step of a `data-step`.
"use strict";

/**
 * @typedef {{status: string, cells: string[], step: number | null, tags: string[], minor: boolean}} Entry
 * @typedef {{title: string, legend: string, columns: string[], entries: Entry[]}} Table
 */

(() => {
  /** How many rows are added at a time. */
  const PAGE = 100;

  /** @param {string} id */
  const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
  /** @type {Table[]} */
  const tables = JSON.parse(part("table-data").textContent ?? "");
  if (tables.length === 0) return;
  const filter = /** @type {HTMLInputElement} */ (part("filter"));

  let table = tables[0];
  /** The one status that is listed, or else all.
   * @type {string | null} */
  let status = null;
  /** The lock whose methods are listed.
   * @type {string | null} */
  let tag = null;
  let limit = PAGE;

  /**
   * @param {string} name
   * @param {string} className
   * @param {...(string | Node)} children
   */
  function make(name, className, ...children) {
    const made = document.createElement(name);
    made.className = className;
    made.append(...children);
    return made;
  }

  /**
   * @param {string} text
   * @param {boolean} pressed
   * @param {() => void} change
   */
  function choice(text, pressed, change) {
    const button = make("button", "", text);
    button.setAttribute("aria-pressed", String(pressed));
    button.addEventListener("click", () => {
      const place = Array.from(document.querySelectorAll("#tables .choices button")).indexOf(button);
      change();
      limit = PAGE;
      draw();
      /** @type {HTMLElement | undefined} */ (document.querySelectorAll("#tables .choices button")[place])?.focus();
    });
    return button;
  }

  /**
   * A name without packages, and after it the package of its class.
   * @param {Entry} entry
   */
  function nameOf(entry) {
    const name = entry.cells[0];
    const start = /^(?:[^.(]+\.)*(?=[^.(]+\.[^.(]+(?:\(|$))/.exec(name)?.[0] ?? "";
    const short = name.slice(start.length).replace(/(?<=[( ])(?:[^.,() ]+\.)+/g, "");
    const button = make("button", "name", short);
    button.title = name;
    if (entry.step !== null) button.dataset.step = String(entry.step);
    else {
      button.addEventListener("click", () => {
        const methods = tables.find((other) => other.title === "Methods") ?? tables[0];
        [table, status, tag, filter.value] = [methods, null, name, ""];
        draw();
      });
    }
    return make("span", "", button, " ", make("span", "package", start.slice(0, -1)));
  }

  /** @param {Entry} entry */
  function rowOf(entry) {
    const cells = [make("span", `status ${entry.status}`, entry.status), nameOf(entry), ...entry.cells.slice(1)];
    return make("tr", "", ...cells.map((cell) => make("td", "", cell)));
  }

  function draw() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    /** @type {(entry: Entry) => boolean} */
    const isFound = (entry) => {
      const text = words.length ? [entry.status, ...entry.cells, ...entry.tags].join(" ").toLowerCase() : "";
      return (words.length > 0 || !entry.minor) && words.every((word) => text.includes(word));
    };
    const found = table.entries.filter((entry) => isFound(entry) && (tag === null || entry.tags.includes(tag)));
    const listed = found.filter((entry) => status === null || entry.status === status);

    const tabs = tables.map((other) => {
      const count = other.entries.filter((entry) => !entry.minor).length;
      return choice(`${other.title} (${count})`, other === table, () => ([table, status, tag] = [other, null, null]));
    });
    part("table-tabs").replaceChildren(...tabs);
    const statuses = [...new Set(table.entries.map((entry) => entry.status))].map((one) => {
      const count = found.filter((entry) => entry.status === one).length;
      return choice(`${count} ${one}`, one === status, () => (status = one === status ? null : one));
    });
    const chosen = tag === null ? [] : [choice(`uses ${tag} ×`, true, () => (tag = null))];
    part("table-filters").replaceChildren(...statuses, ...chosen);

    const minor = table.entries.filter((entry) => entry.minor).length;
    part("table-legend").textContent = table.legend + (minor ? ` A search also finds ${minor} more that hold no lock.` : "");
    const headings = make("tr", "", ...["Status", ...table.columns].map((text) => make("th", "", text)));
    part("table").replaceChildren(headings, ...listed.slice(0, limit).map(rowOf));
    part("table-empty").hidden = listed.length > 0;
    part("table-more").hidden = listed.length <= limit;
    part("table-more").textContent = `Show more of the other ${listed.length - limit}`;
  }

  filter.addEventListener("input", () => {
    limit = PAGE;
    draw();
  });
  part("table-more").addEventListener("click", () => {
    limit *= 4;
    draw();
  });
  part("tables").hidden = false;
  draw();
})();
