// The embedded data, and ways to put it on the page. Text is never parsed as HTML.

const DATA = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);

const all = (selector, root = document) => [...root.querySelectorAll(selector)];

/** Tables are embedded as columns, which is shorter. */
function rowsOf(columns) {
  const names = Object.keys(columns);
  const rowAt = (_, index) => Object.fromEntries(names.map((name) => [name, columns[name][index]]));
  return names.length ? columns[names[0]].map(rowAt) : [];
}

const pluck = (rows, name) => rows.map((row) => row[name]);

const distinct = (values) => [...new Set(values)];

const sum = (values) => values.reduce((total, value) => total + value, 0);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const missing = (text) => element("p", { className: "missing" }, text);

// A choice may be offered in several places; all its selects move together.
const selects = (name) => all(`select[name="${name}"]`);

const chosen = (name) => selects(name)[0].value;

function choose(name, value) {
  for (const select of selects(name)) select.value = value;
}

/** `options` are [value, label] pairs. The first is chosen. */
function offer(name, options) {
  for (const select of selects(name)) {
    select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
    select.disabled = !options.length;
  }
}

function onChoice(name, react) {
  for (const select of selects(name)) {
    select.addEventListener("change", () => {
      choose(name, select.value);
      react();
    });
  }
}

document.documentElement.classList.add("has-scripts");
