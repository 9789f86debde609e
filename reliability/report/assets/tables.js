// Sorting, searching, filtering and paging for the tables in the HTML, and tables made from the data.

const collator = new Intl.Collator("en", { numeric: true });

function sortKey(cell) {
  if (cell.dataset.value === undefined) return cell.textContent.trim();
  return cell.dataset.value === "" ? null : Number(cell.dataset.value);
}

/** Unknown values come last in either direction. */
function sortRows(rows, column, direction) {
  const keys = new Map(rows.map((row) => [row, sortKey(row.cells[column])]));
  rows.sort((one, other) => {
    const [a, b] = [keys.get(one), keys.get(other)];
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
  });
}

function makeSortable(table, sortBy) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    if ("unsorted" in heading.dataset) return;
    const onclick = () => {
      const first = heading.classList.contains("number") ? "descending" : "ascending";
      const order = { ascending: "descending", descending: "ascending" }[heading.ariaSort] ?? first;
      for (const each of headings) each.ariaSort = each === heading ? order : null;
      sortBy(column, order === "ascending" ? 1 : -1);
    };
    heading.replaceChildren(element("button", { type: "button", onclick }, heading.textContent));
  });
}

function hostChoice(rows, onchange) {
  const hosts = distinct(rows.map((row) => row.dataset.host).filter(Boolean)).sort(collator.compare);
  const options = [new Option("All hosts", ""), ...hosts.map((host) => new Option(host, host))];
  return element("select", { ariaLabel: "Host", onchange }, ...options);
}

/**
 * Only one page of rows is in the document at a time, so that long lists stay quick. Rows that
 * come hidden show only when a host is chosen or a search finds them.
 */
function enhance(table) {
  const [body] = table.tBodies;
  const rows = [...body.rows];
  const size = Number(table.dataset.page);
  const usual = new Set(rows.filter((row) => !row.hidden));
  for (const row of rows) row.hidden = false;
  let page = 0;

  const turn = (label, step) =>
    element("button", { type: "button", onclick: () => show(page + step) }, label);
  const [previous, next] = [turn("Previous", -1), turn("Next", 1)];
  const position = element("span", { role: "status" });
  const prompt = `Search ${table.dataset.name}`;
  const search = element("input", {
    type: "search",
    placeholder: prompt,
    ariaLabel: prompt,
    oninput: () => show(0),
  });
  const host = hostChoice(rows, () => show(0));

  function show(wantedPage) {
    const wanted = search.value.trim().toLowerCase();
    const isWanted = (row) =>
      (!host.value || row.dataset.host === host.value) &&
      (!wanted || row.textContent.toLowerCase().includes(wanted));
    const found = rows.filter(wanted || host.value ? isWanted : (row) => usual.has(row));
    const lastPage = Math.max(Math.ceil(found.length / size) - 1, 0);
    page = Math.min(Math.max(wantedPage, 0), lastPage);
    const visible = found.slice(page * size, (page + 1) * size);
    body.replaceChildren(...visible);
    position.textContent = found.length
      ? `${page * size + 1}–${page * size + visible.length} of ${whole(found.length)}`
      : "No match";
    // A button that is really disabled would drop the keyboard's focus.
    previous.ariaDisabled = page === 0;
    next.ariaDisabled = page === lastPage;
  }

  if (rows.length > 1) {
    makeSortable(table, (column, direction) => {
      sortRows(rows, column, direction);
      show(0);
    });
  }
  if (rows.length > Math.min(size, usual.size) || host.length > 2) {
    const controls = [host.length > 1 && host, search, position, previous, next];
    table.after(element("div", { className: "pager" }, ...controls));
  }
  show(0);
}

/**
 * Each column is {heading, text, detail?, isProse?}; `text` and `detail` are functions of a row.
 */
function tableOf(rows, columns) {
  const className = (column, index) => (index === 0 ? "" : column.isProse ? "prose" : "number");
  const cellOf = (row) => (column, index) => {
    const detail = column.detail?.(row);
    const cell = element(
      index ? "td" : "th",
      index ? { className: className(column, index) } : { scope: "row" },
      column.text(row),
      detail && element("small", {}, detail),
    );
    if (index && !column.isProse) cell.dataset.label = column.heading;
    return cell;
  };
  const headings = columns.map(
    (column, index) => element("th", { className: className(column, index) }, column.heading),
  );
  return element(
    "table",
    { className: "stacked" },
    element("thead", {}, element("tr", {}, ...headings)),
    element("tbody", {}, ...rows.map((row) => element("tr", {}, ...columns.map(cellOf(row))))),
  );
}

all("table[data-page]").forEach(enhance);
