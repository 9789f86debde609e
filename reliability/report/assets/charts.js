// One look for every chart, and drawing only those that are in view.

// Okabe and Ito's colours, which stay apart under colour blindness. Dashes and symbols repeat them.
const COLOURS = {
  observed: "#1f2933",
  ours: "#0072b2",
  failed: "#d55e00",
  green: "#009e73",
  amber: "#e69f00",
  purple: "#cc79a7",
  quiet: "#9fb0c0",
  text: "#52606d",
  grid: "#e9edf1",
  band: "rgba(31, 41, 51, 0.12)",
  shade: "rgba(230, 159, 0, 0.1)",
};

const MARKS = {
  simulated: "Simulated",
  extrapolated: "Extrapolation",
  "stand-in": "SMART stand-in",
};

const PLOTLY_CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  typesetMath: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
};

/** Plotly reads tags and entities in every label, so users' text must pass through this. */
const plain = (text) =>
  text
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll("\n", "<br>");

const shortened = (text, most = 34) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** `lines` gives a row's hover text. No template is used, as users' text could fill one. */
const hover = (rows, lines) => ({
  hoverinfo: "text",
  hovertext: rows.map((row) => lines(row).filter(Boolean).map(plain).join("<br>")),
});

function line(name, x, y, color, dash = "solid") {
  return {
    name: plain(name),
    x,
    y,
    mode: "lines",
    line: { color, dash, width: 2 },
    hoverinfo: "skip",
  };
}

function points(name, x, y, color, symbol = "circle") {
  return { name: plain(name), x, y, mode: "markers", marker: { color, symbol, size: 8 } };
}

const bars = (name, x, y, color) => ({ type: "bar", name: plain(name), x, y, marker: { color } });

function errorBars(rows, [estimate, lower, upper], color) {
  const reach = (bound) =>
    rows.map((row) => (isKnown(row[bound]) ? Math.abs(row[bound] - row[estimate]) : 0));
  return { array: reach(upper), arrayminus: reach(lower), color, thickness: 1.2, width: 0 };
}

const greatest = (values) => Math.max(...values.filter(isKnown));

/** A log axis around `values`, labelled in full: Plotly's own marks 200 as "2". */
function logAxis(title, values, label = tick) {
  const logs = values.filter((value) => isKnown(value) && value > 0).map(Math.log10);
  const [least, most] = logs.length ? [Math.min(...logs), Math.max(...logs)] : [0, 1];
  const margin = Math.max(0.06 * (most - least), 0.4 - (most - least) / 2);
  const range = [least - margin, most + margin];
  const decades = range[1] - range[0];
  const multiples = decades < 2 ? [1, 2, 5] : decades < 3 ? [1, 3] : [1];
  const tickvals = [];
  for (let power = Math.floor(range[0]); power <= range[1]; power += Math.ceil(decades / 7)) {
    tickvals.push(...multiples.map((multiple) => multiple * 10 ** power));
  }
  return { title, type: "log", range, tickvals, ticktext: tickvals.map((value) => label(value)) };
}

/** Positions 0, 1, 2 … with these labels, at most `most` of them written. */
function labelledAxis(title, labels, most = Infinity) {
  const every = Math.max(Math.ceil(labels.length / most), 1);
  const tickvals = [...labels.keys()].filter((index) => index % every === 0);
  const ticktext = tickvals.map((index) => plain(labels[index]));
  return { title, tickvals, ticktext, range: [-0.6, labels.length - 0.4], showgrid: false };
}

function label(text, placement) {
  return { text, xref: "paper", yref: "paper", showarrow: false, ...placement };
}

function layoutOf({ x, y, layout = {}, marks = {} }) {
  // On a touch screen, a drag must scroll the page.
  const fixedrange = matchMedia("(pointer: coarse)").matches;
  const axis = ({ title, ...rest }) => ({
    title: { text: plain(title), standoff: 10, font: { size: 13 } },
    gridcolor: COLOURS.grid,
    linecolor: COLOURS.quiet,
    zeroline: false,
    ticklabeloverflow: "allow",
    automargin: true,
    fixedrange,
    ...rest,
  });
  // Drawn into the chart, so that a saved picture carries it too.
  const watermark = label("SIMULATED", {
    x: 0.5,
    y: 0.5,
    font: { size: 30, color: "rgba(107, 63, 160, 0.1)" },
  });
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOURS.text },
    margin: { l: 10, r: 12, t: 30, b: 10 },
    xaxis: axis({ showline: true, ...x }),
    yaxis: axis(y),
    showlegend: true,
    legend: {
      orientation: "h",
      x: 0,
      y: 1.02,
      yanchor: "bottom",
      traceorder: "normal",
      font: { size: 11 },
    },
    hovermode: "closest",
    hoverlabel: {
      bgcolor: "white",
      bordercolor: COLOURS.quiet,
      font: { color: COLOURS.observed },
      align: "left",
    },
    dragmode: fixedrange ? false : "zoom",
    ...layout,
    annotations: [...(layout.annotations ?? []), ...(marks.simulated ? [watermark] : [])],
  };
}

const undrawn = new Map();

function drawNow(chart) {
  const figure = undrawn.get(chart);
  if (!figure) return;
  undrawn.delete(chart);
  viewport.unobserve(chart);
  const drawing = Plotly.newPlot(chart, figure.traces, layoutOf(figure), PLOTLY_CONFIG);
  drawing.then(() => (chart.ariaBusy = false));
}

const viewport = new IntersectionObserver(
  (entries) =>
    entries.filter((entry) => entry.isIntersecting).forEach((entry) => drawNow(entry.target)),
  { rootMargin: "200px" },
);

addEventListener(
  "beforeprint",
  () => [...undrawn.keys()].filter((chart) => chart.offsetParent).forEach(drawNow),
);

/**
 * Fill the <figure> of this id. `figure` is {traces, x, y, layout?, height?, marks?, note?},
 * or {missing} with the sentence that says why nothing can be drawn.
 */
function showFigure(id, figure, isSimulated = false) {
  const part = (name) => byId(id).querySelector(`.${name}`);
  const marks = figure.missing ? {} : { simulated: isSimulated, ...figure.marks };
  const badges = Object.keys(MARKS).filter((name) => marks[name]);
  part("marks").replaceChildren(
    ...badges.map((name) => element("span", { className: `mark ${name}` }, MARKS[name])),
  );
  const sentences = [figure.note].flat().filter(Boolean);
  part("note").textContent = sentences.join(" ").replaceAll(" %", "\u00a0%");
  part("missing").textContent = figure.missing ?? "";
  part("missing").hidden = !figure.missing;

  const chart = part("chart");
  chart.hidden = Boolean(figure.missing);
  chart.ariaBusy = !figure.missing;
  chart.style.height = figure.height ? `${figure.height}px` : "";
  undrawn.delete(chart);
  viewport.unobserve(chart);
  if (figure.missing) {
    Plotly.purge(chart);
  } else {
    undrawn.set(chart, { ...figure, marks });
    viewport.observe(chart);
  }
}
