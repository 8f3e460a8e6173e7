// The viewer of one derivation. Text is only ever set with textContent, and only the visible rows are in the document.
"use strict";

/**
 * @typedef {(string | [number, number])[]} Pieces Text, and holes as [index, level].
 * @typedef {{builtin: string | null, arity: number, pieces: Pieces, level: number | null, contexts: boolean[]}} Form
 *   `builtin` names a constructor of the prelude that is printed as what it stands for.
 * @typedef {{name: string, doc: string, judgment: number, variables: string[], premises: Pieces[],
 *   conditions: Pieces[], conclusion: Pieces}} Rule
 * @typedef {object} Data
 * @property {string[]} names
 * @property {Form[]} ctors
 * @property {Form[]} judgments
 * @property {Rule[]} rules
 * @property {string[]} numbers
 * @property {number[]} terms Each is 0 and an index into `numbers`, or its constructor + 1 and the distances back.
 * @property {number[]} steps Each is its rule, source, line and column, the distances back to its premises, the
 *   arguments of its conclusion, and the values of its variables.
 * @property {number[]} roots
 * @property {{name: string, lines: string[] | null}[]} sources
 * @property {[number, number, string][]} counts By source and line.
 * @property {[number, string][]} excused Each method that is not proved, after a step at its first line.
 * @typedef {{step: number, depth: number, open: boolean}} Row
 */

const ROW_HEIGHT = 22;
/** Browsers cannot scroll much further than this many pixels. */
const MAX_HEIGHT = 15e6;
/** How many characters of each term are shown in the tree, in an instance, and in the table of variables. */
const TREE_WIDTH = 44;
const INSTANCE_WIDTH = 70;
const FULL_WIDTH = 600;
const MAX_INDENT = 30;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(string | Node)} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Terms.

/** @type {number[]} */
const termStarts = [];
for (let at = 0; at < data.terms.length; at += 1 + (data.terms[at] ? data.ctors[data.terms[at] - 1].arity : 1)) {
  termStarts.push(at);
}

/** @type {(term: number) => Form | undefined} */
const ctorOf = (term) => data.ctors[data.terms[termStarts[term]] - 1];
/** @type {(term: number, index: number) => number} */
const argOf = (term, index) => term - data.terms[termStarts[term] + 1 + index];
/** @type {(number: number) => string} */
const spell = (number) => data.names[number - 1] ?? `name#${number}`;

/** @param {number} name */
function nameText(name) {
  for (let bit = 1, number = 0; bit < 2 ** 32; bit *= 2, name = argOf(name, 0)) {
    if (ctorOf(name)?.builtin === "One") return spell(number + bit);
    if (ctorOf(name)?.builtin === "Odd") number += bit;
  }
  return "name#…";
}

/**
 * Up to `most` entries of a map in the order of their names, and whether those are all.
 * @param {number} map
 * @param {number} most
 */
function entriesOf(map, most) {
  /** @type {[number, number][]} */
  const entries = [];
  const pending = [[map, 0, 1]];
  for (let visits = 66 * (most + 1); visits > 0 && entries.length <= most; visits--) {
    const next = pending.pop();
    if (!next) break;
    const [node, low, bit] = next;
    if (ctorOf(node)?.builtin !== "Node") continue;
    if (ctorOf(argOf(node, 1))?.arity) entries.push([low + bit, argOf(argOf(node, 1), 0)]);
    pending.push([argOf(node, 2), low + bit, bit * 2], [argOf(node, 0), low, bit * 2]);
  }
  return { entries: entries.sort((a, b) => a[0] - b[0]), all: pending.length === 0 };
}

/**
 * At most `width` characters of a term, in parentheses if it binds less tightly than `outer`.
 * @param {number} root
 * @param {number} outer
 * @param {number} width
 */
function termText(root, outer, width) {
  let text = "";
  let visits = 40 * width;
  const full = () => text.length > width || visits <= 0;
  /** @type {(term: number, level: number, depth: number) => void} */
  const write = (term, level, depth) => {
    if (full()) return;
    visits--;
    const ctor = ctorOf(term);
    if (!ctor) text += data.numbers[data.terms[termStarts[term] + 1]];
    else if (["One", "Even", "Odd"].includes(ctor.builtin ?? "")) text += nameText(term);
    else if (ctor.builtin === "Empty") text += "∅";
    else if (depth === 0) text += "…";
    else if (ctor.builtin === "Node") {
      const { entries, all } = entriesOf(term, Math.floor((width - text.length) / 3));
      text += "{";
      entries.forEach(([name, value], index) => {
        const isSet = ctorOf(value)?.builtin === "Unit";
        text += `${index ? ", " : ""}${spell(name)}${isSet ? "" : ": "}`;
        if (!isSet) write(value, 0, depth - 1);
      });
      text += all ? "}" : entries.length ? ", …}" : "…}";
    } else if (ctor.builtin === "Nil" || ctor.builtin === "Cons") {
      text += "[";
      for (let list = term; !full() && ctorOf(list)?.arity; list = argOf(list, 1)) {
        if (list !== term) text += ", ";
        write(argOf(list, 0), 0, depth - 1);
      }
      text += "]";
    } else {
      let { pieces } = ctor;
      const [before, separator, last] = pieces.slice(-3);
      const silent = Array.isArray(last) && ctorOf(argOf(term, last[0]))?.pieces.length === 0;
      if (silent && Array.isArray(before) && /^\s*[,;]?\s*$/.test(String(separator))) pieces = pieces.slice(0, -2);
      const enclosed = (ctor.level ?? Infinity) < level;
      if (enclosed) text += "(";
      for (const piece of pieces) {
        if (typeof piece === "string") text += piece;
        else write(argOf(term, piece[0]), Math.max(piece[1], pieces.length === 1 ? level : 0), depth - 1);
      }
      if (enclosed) text += ")";
    }
  };
  write(root, outer, Math.min(Math.max(width >> 1, 8), 1000));
  if (!full()) return text;
  let end = Math.min(width, text.length);
  const run = [/[\p{L}\p{N}_]/u, /[-=<>:&|+]/].find((kind) => kind.test(text[end] ?? ""));
  while (end > 0 && run?.test(text[end - 1])) end--;
  return `${text.slice(0, end).trimEnd()}…`;
}

/** @type {(pieces: Pieces, hole: (index: number, level: number) => string) => string} */
const fill = (pieces, hole) => pieces.map((piece) => (typeof piece === "string" ? piece : hole(...piece))).join("");

// Steps.

/** @type {number[]} */
const stepStarts = [];
for (let at = 0; at < data.steps.length; ) {
  stepStarts.push(at);
  const rule = data.rules[data.steps[at]];
  at += 4 + rule.premises.length + data.judgments[rule.judgment].arity + rule.variables.length;
}

/** @type {(step: number) => Rule} */
const ruleOf = (step) => data.rules[data.steps[stepStarts[step]]];
/** @type {(step: number) => number} */
const sourceOf = (step) => data.steps[stepStarts[step] + 1];
/** @type {(step: number) => number} */
const lineOf = (step) => data.steps[stepStarts[step] + 2];
/** @type {(step: number) => number[]} */
const premisesOf = (step) => ruleOf(step).premises.map((_, index) => step - data.steps[stepStarts[step] + 4 + index]);
/** The arguments of the conclusion, and after them the values of the variables.
 * @type {(step: number, index: number) => number} */
const termOf = (step, index) => data.steps[stepStarts[step] + 4 + ruleOf(step).premises.length + index];

/** The names of the long contexts that have been shown.
 * @type {Map<number, string>} */
const contextNames = new Map();

/**
 * @param {number} term
 * @param {number} level
 */
function contextText(term, level) {
  const short = termText(term, level, 12);
  const subscript = String(contextNames.size + 1).replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[Number(digit)]);
  if (short.endsWith("…") && !contextNames.has(term)) contextNames.set(term, `Γ${subscript}`);
  return contextNames.get(term) ?? short;
}

/**
 * @param {number} step
 * @param {number} width
 * @param {(term: number, level: number) => string} context How to print a context.
 */
function conclusionOf(step, width, context = contextText) {
  const { pieces, contexts } = data.judgments[ruleOf(step).judgment];
  return fill(pieces, (index, level) => (contexts[index] ? context : termText)(termOf(step, index), level, width));
}

/** For each step, the last one that uses it, or -1. */
const parents = new Int32Array(stepStarts.length).fill(-1);
/** For each source, the outermost steps of each line. */
const lineSteps = data.sources.map(() => /** @type {Map<number, number[]>} */ (new Map()));
stepStarts.forEach((_, step) => premisesOf(step).forEach((premise) => (parents[premise] = step)));
parents.forEach((parent, step) => {
  const [lines, line] = [lineSteps[sourceOf(step)], lineOf(step)];
  if (!lines || line === 0 || (parent >= 0 && lineOf(parent) === line && sourceOf(parent) === sourceOf(step))) return;
  if (!lines.get(line)?.push(step)) lines.set(line, [step]);
});

// Lists.

/** A scrolling list of rows of one height, with one row selected. */
class List {
  /**
   * @param {string} id
   * @param {(index: number) => HTMLElement} draw
   * @param {(index: number, event: Event) => void} choose Called when the user picks a row.
   */
  constructor(id, draw, choose) {
    this.box = byId(id);
    this.draw = draw;
    this.length = 0;
    this.selected = -1;
    this.spacer = element("div", "");
    this.window = element("div", "window");
    this.box.append(this.window, this.spacer);
    this.box.addEventListener("scroll", () => this.render());
    new ResizeObserver(() => this.render()).observe(this.box);
    this.box.addEventListener("click", (event) => {
      const row = event.target instanceof Element ? event.target.closest(".row") : null;
      if (row) choose(Number(row.getAttribute("data-index")), event);
    });
    this.box.addEventListener("keydown", (event) => {
      const page = this.visible();
      /** @type {Record<string, number>} */
      const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity };
      if (!(event.key in moves) || this.length === 0) return;
      event.preventDefault();
      choose(Math.max(0, Math.min(this.length - 1, this.selected + moves[event.key])), event);
    });
  }

  visible() {
    return Math.max(1, Math.floor(this.box.clientHeight / ROW_HEIGHT));
  }

  /** How many pixels of scrolling pass one row. */
  pitch() {
    return Math.min(ROW_HEIGHT, MAX_HEIGHT / this.length);
  }

  first() {
    return Math.round(this.box.scrollTop / this.pitch());
  }

  /**
   * @param {number} length
   * @param {number} selected
   */
  show(length, selected) {
    this.length = length;
    this.selected = selected;
    const hidden = Math.max(0, length - this.visible());
    this.spacer.style.height = `${hidden * this.pitch() + Math.min(this.box.clientHeight, length * ROW_HEIGHT)}px`;
    const offset = selected - this.first();
    if (selected >= 0 && (offset < 0 || offset >= this.visible())) {
      const above = offset === -1 ? 0 : offset === this.visible() ? offset - 1 : this.visible() >> 1;
      this.box.scrollTop = (selected - above) * this.pitch();
    }
    this.render();
  }

  render() {
    const first = this.first();
    const rows = [];
    for (let index = first; index < Math.min(this.length, first + this.visible()); index++) {
      const row = this.draw(index);
      row.id = `${this.box.id}-${index}`;
      row.dataset.index = String(index);
      row.setAttribute("aria-selected", String(index === this.selected));
      rows.push(row);
    }
    this.window.style.top = `${this.box.scrollTop}px`;
    this.window.replaceChildren(...rows);
    this.box.setAttribute("aria-activedescendant", `${this.box.id}-${this.selected}`);
  }
}

// The source.

const files = /** @type {HTMLSelectElement} */ (byId("file"));
const counts = new Map(data.counts.map(([source, line, text]) => [`${source}:${line}`, text]));
/** The excused methods that start at each source and line.
 * @type {Map<string, string[]>} */
const excused = new Map();
for (const [step, name] of data.excused) {
  const place = `${sourceOf(step)}:${lineOf(step)}`;
  excused.set(place, [...(excused.get(place) ?? []), name]);
  const lines = lineSteps[sourceOf(step)];
  if (lineOf(step) > 0 && !lines.has(lineOf(step))) lines.set(lineOf(step), [step]);
}
/** The lines of the file on show; of one that was not found, just those that have steps.
 * @type {number[]} */
let lines = [];

const source = new List(
  "source",
  (index) => {
    const [file, line] = [files.selectedIndex, lines[index]];
    const number = element("span", lineSteps[file].has(line) ? "number used" : "number", String(line));
    const row = element("div", "row", number, data.sources[file].lines?.[line - 1]?.slice(0, 2000) ?? "");
    const held = counts.get(`${file}:${line}`);
    const unproved = excused.get(`${file}:${line}`);
    if (unproved) {
      const names = unproved.map((name) => name.replace(/\(.*/, "").replace(/.*\./, ""));
      row.append(element("span", "counts", element("span", "status excused", `excused, not proved: ${names.join(", ")}`)));
      row.classList.add("unproved");
    } else if (held) row.append(element("span", /[^∅⊥|[\]\s]/.test(held) ? "counts held" : "counts", held));
    row.setAttribute("role", "option");
    return row;
  },
  (index) => {
    const steps = lineSteps[files.selectedIndex].get(lines[index]) ?? [];
    source.show(lines.length, index);
    setRoots(steps, steps.length ? `The steps of line ${lines[index]}` : `No step belongs to line ${lines[index]}`, false);
  },
);

/** @param {number} file */
function openFile(file) {
  files.selectedIndex = file;
  const text = data.sources[file].lines;
  lines = text ? text.map((_, index) => index + 1) : [...lineSteps[file].keys()].sort((a, b) => a - b);
  byId("proof").classList.toggle("without-source", !text);
  source.box.scrollTop = 0;
  source.show(lines.length, -1);
}

// The tree.

/** @type {Row[]} */
let rows = [];

const tree = new List(
  "tree",
  (index) => {
    const { step, depth, open } = rows[index];
    const branches = ruleOf(step).premises.length > 0;
    const toggle = element("span", "toggle", branches ? (open ? "▾" : "▸") : "");
    toggle.style.marginLeft = `${Math.min(depth, MAX_INDENT) * 1.5}ch`;
    const onLine = sourceOf(step) === files.selectedIndex && lineOf(step) === lines[source.selected];
    const name = element("span", "rule", ruleOf(step).name);
    const row = element("div", onLine ? "row marked" : "row", toggle, name, conclusionOf(step, TREE_WIDTH));
    row.setAttribute("role", "treeitem");
    row.setAttribute("aria-level", String(depth + 1));
    if (branches) row.setAttribute("aria-expanded", String(open));
    return row;
  },
  (index, event) => {
    const onToggle = event.target instanceof Element && event.target.matches(".toggle");
    if (onToggle || (event instanceof MouseEvent && event.detail === 2)) setOpen(index, !rows[index].open);
    select(index, true);
  },
);

/**
 * @param {number} index
 * @param {boolean} open
 */
function setOpen(index, open) {
  const row = rows[index];
  if (row.open === open) return;
  row.open = open;
  let end = index + 1;
  while (end < rows.length && rows[end].depth > row.depth) end++;
  const below = open ? premisesOf(row.step).map((step) => ({ step, depth: row.depth + 1, open: false })) : [];
  rows.splice(index + 1, end - index - 1, ...below);
}

/**
 * Shows these steps as the roots, opened as far as fills a screen.
 * @param {number[]} steps
 * @param {string} status
 * @param {boolean} whole Whether to open steps of other lines too.
 */
function setRoots(steps, status, whole) {
  rows = steps.map((step) => ({ step, depth: 0, open: false }));
  for (let depth = 0; depth < 8; depth++) {
    for (let index = 0; index < rows.length && rows.length < 40; index++) {
      const row = rows[index];
      if (row.depth === depth && (whole || lineOf(row.step) === lineOf(steps[0]))) setOpen(index, true);
    }
  }
  byId("status").textContent = status;
  tree.box.scrollTop = 0;
  select(rows.length ? 0 : -1, false);
}

/**
 * Selects a step, under a few of the steps that use it.
 * @param {number} step
 * @param {string} status
 */
function reveal(step, status) {
  const path = [step];
  while (path.length < 6 && parents[path[0]] >= 0) path.unshift(parents[path[0]]);
  rows = [{ step: path[0], depth: 0, open: false }];
  let index = 0;
  for (const next of path.slice(1)) {
    setOpen(index, true);
    index += 1 + premisesOf(rows[index].step).indexOf(next);
  }
  byId("status").textContent = status;
  select(index, true);
}

/**
 * @param {number} index
 * @param {boolean} follow Whether the source moves to the step's line.
 */
function select(index, follow) {
  const step = rows[index]?.step;
  if (follow && lineOf(step) > 0) {
    if (sourceOf(step) !== files.selectedIndex) openFile(sourceOf(step));
    source.show(lines.length, lines.indexOf(lineOf(step)));
  }
  tree.show(rows.length, index);
  byId("detail").replaceChildren(...(index < 0 ? [] : detailOf(step)));
}

/**
 * The rule of a step, its instance, and the value of each variable.
 * @param {number} step
 */
function detailOf(step) {
  const rule = ruleOf(step);
  /** @type {(index: number) => number} */
  const term = (index) => termOf(step, data.judgments[rule.judgment].arity + index);
  /** @type {(index: number, level: number) => string} */
  const value = (index, level) => contextNames.get(term(index)) ?? termText(term(index), level, INSTANCE_WIDTH);
  /** @type {(above: string[], below: string) => HTMLElement} */
  const inference = (above, below) => {
    const top = element("div", "above", ...above.map((text) => element("span", "", text)));
    return element("div", "inference", element("div", "", top, element("div", "below", below)), element("b", "", rule.name));
  };
  /** @type {(pieces: Pieces) => string} */
  const general = (pieces) => fill(pieces, (index) => rule.variables[index]);
  const premises = premisesOf(step).map((premise) => conclusionOf(premise, INSTANCE_WIDTH));
  const conclusion = conclusionOf(step, INSTANCE_WIDTH);
  const conditions = rule.conditions.map((pieces) => fill(pieces, value));
  const variables = rule.variables.map((name, index) => {
    const alias = contextNames.has(term(index)) ? `${contextNames.get(term(index))} = ` : "";
    const cell = element("td", "", alias + termText(term(index), 0, FULL_WIDTH));
    if (cell.textContent?.includes("…")) {
      const more = element("button", "", "More");
      let width = FULL_WIDTH;
      more.addEventListener("click", () => cell.firstChild?.replaceWith(alias + termText(term(index), 0, (width *= 8))));
      cell.append(" ", more);
    }
    return element("tr", "", element("td", "", name), cell);
  });
  return [
    element("h2", "", "The rule"),
    element("p", "", rule.doc.replaceAll("`", "")),
    inference([...rule.premises, ...rule.conditions].map(general), general(rule.conclusion)),
    element("h2", "", `Its instance in step ${step}`),
    inference([...premises, ...conditions], conclusion),
    element("table", "", ...variables),
  ];
}

// Search.

const search = /** @type {HTMLInputElement} */ (byId("search"));
/** Counts the searches, so that a new one ends the one before. */
let searches = 0;

/** Looks for the next step, from the root towards the leaves, in slices of time short enough to keep the page alive. */
async function findNext() {
  const [query, total, own] = [search.value.trim().toLowerCase(), stepStarts.length, ++searches];
  const from = rows[tree.selected]?.step ?? 0;
  let pause = performance.now() + 30;
  for (let tried = 1; query && tried <= total && own === searches; tried++) {
    const step = (from - tried + total) % total;
    if (`${ruleOf(step).name} ${conclusionOf(step, 2 * INSTANCE_WIDTH, () => "Γ")}`.toLowerCase().includes(query)) {
      reveal(step, `Found in step ${step}`);
      return;
    }
    if (performance.now() > pause) {
      byId("status").textContent = `Searching, ${Math.floor((100 * tried) / total)}%`;
      await new Promise((resume) => setTimeout(resume));
      pause = performance.now() + 30;
    }
  }
  if (query && own === searches) byId("status").textContent = "No step matches";
}

// Controls.

/** @param {boolean} isProof Whether the proof is on show, or else the summary. */
function showView(isProof) {
  byId("overview").hidden = isProof;
  byId("proof").hidden = byId("keys").hidden = !isProof;
  byId("to-overview").setAttribute("aria-pressed", String(!isProof));
  byId("to-proof").setAttribute("aria-pressed", String(isProof));
  // A hidden list has no height, so it could not scroll to its selected row.
  for (const list of isProof ? [source, tree] : []) list.show(list.length, list.selected);
}

/**
 * Changes the view through the address, so that the browser's Back returns.
 * @param {boolean} isProof
 */
function goTo(isProof) {
  window.location.hash = isProof ? "proof-view" : "summary-view";
  showView(isProof);
}

/**
 * Shows the proof from this step on, beside its source.
 * @param {number} step
 */
function openStep(step) {
  const name = data.excused.find(([at]) => at === step)?.[1];
  goTo(true);
  setRoots([step], name ? `Excused, and not proved: ${name}` : `Step ${step}`, !name);
  if (name) setOpen(0, false);
  select(0, true);
  tree.box.focus();
}

function showWhole() {
  setRoots([stepStarts.length - 1], `${stepStarts.length} steps`, true);
}

function goUp() {
  const parent = parents[rows[tree.selected]?.step] ?? -1;
  if (parent >= 0) reveal(parent, `Step ${parent}`);
}

tree.box.addEventListener("keydown", (event) => {
  const [index, row] = [tree.selected, rows[tree.selected]];
  if (!row || !["ArrowRight", "ArrowLeft", "Enter", " "].includes(event.key)) return;
  event.preventDefault();
  const branches = ruleOf(row.step).premises.length > 0;
  const wanted = event.key === "ArrowRight" || (event.key !== "ArrowLeft" && !row.open);
  let next = index;
  if (branches && wanted !== row.open) setOpen(index, wanted);
  else if (event.key === "ArrowRight" && branches) next++;
  else if (event.key === "ArrowLeft" && row.depth > 0) while (rows[next].depth >= row.depth) next--;
  select(next, true);
});
source.box.addEventListener("keydown", (event) => {
  if (event.key === "Enter") tree.box.focus();
});
search.addEventListener("keydown", (event) => {
  if (event.key === "Enter") findNext();
  if (event.key === "Escape") tree.box.focus();
});
document.addEventListener("keydown", (event) => {
  /** @type {Record<string, () => void>} */
  const keys = byId("proof").hidden
    ? { "/": () => byId("filter").focus(), p: () => goTo(true) }
    : { "/": () => search.focus(), n: findNext, u: goUp, w: showWhole, s: () => goTo(false) };
  const isTyping = event.target instanceof Element && event.target.matches("input, select");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  if (!Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
});
document.addEventListener("click", (event) => {
  const step = event.target instanceof Element ? event.target.closest("[data-step]")?.getAttribute("data-step") : null;
  if (step) openStep(Number(step));
});
window.addEventListener("hashchange", () => showView(window.location.hash === "#proof-view"));
byId("to-overview").addEventListener("click", () => goTo(false));
byId("to-proof").addEventListener("click", () => goTo(true));
byId("whole").addEventListener("click", showWhole);
byId("up").addEventListener("click", goUp);
files.addEventListener("change", () => openFile(files.selectedIndex));

for (const { name, lines: text } of data.sources) {
  const shown = name.replace(/^(.*)\/(.*)$/, "$2, in $1");
  files.add(new Option(text ? shown : `${shown} (not quoted)`));
}
byId("legend").hidden = counts.size === 0;
if (data.sources.length) openFile(lineOf(data.roots[0]) > 0 ? sourceOf(data.roots[0]) : 0);
setRoots(data.roots, `${stepStarts.length} steps`, true);
// The page opens at what `--method` or `--line` chose, and otherwise at the summary.
const isChosen = data.roots[0] !== stepStarts.length - 1;
if (isChosen) select(0, true);
showView(window.location.hash ? window.location.hash === "#proof-view" : isChosen);
