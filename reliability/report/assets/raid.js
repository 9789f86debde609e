// The page of `raid --plot`.

const SWEPT_UNITS = { afr: " (% a year)", "read-error-rate": " (per bit)" };

const POLICY_STYLES = [
  [COLOURS.observed, "circle"],
  [COLOURS.ours, "square"],
  [COLOURS.failed, "diamond"],
  [COLOURS.green, "triangle-up"],
  [COLOURS.amber, "cross"],
  [COLOURS.purple, "x"],
];

/** A swept policy has another name at each value, but keeps its place among that value's rows. */
function sweptSeries(rows) {
  const atValues = distinct(pluck(rows, "swept_value"))
    .sort((a, b) => a - b)
    .map((value) => rows.filter((row) => row.swept_value === value));
  const places = greatest(atValues.map((some) => some.length));
  return Array.from({ length: places }, (_, place) => {
    const own = atValues.map((some) => some[place]).filter(Boolean);
    const names = distinct(
      atValues.filter((some) => some[place]).map((some) => scenarioName(some[place], some)),
    );
    return { name: names.length === 1 ? names[0] : names[0].replace(/[\d,.]+/, "N"), rows: own };
  });
}

function sweepFigure(rows, valueOf, title, axisOf) {
  if (!rows.some((row) => valueOf(row) > 0)) {
    return {
      missing: "No loss was seen at any value, so there are only bounds; raid --json gives them.",
    };
  }
  const values = pluck(rows, "swept_value");
  const parameter = rows[0].swept_parameter;
  const isWide = Math.min(...values) > 0 && Math.max(...values) >= 100 * Math.min(...values);
  const traces = sweptSeries(rows).map((series, place) => ({
    ...points(
      shortened(series.name, 44),
      pluck(series.rows, "swept_value"),
      series.rows.map((row) => valueOf(row) || null),
      ...POLICY_STYLES[place % POLICY_STYLES.length],
    ),
    mode: "lines+markers",
    ...hover(series.rows, (row) => [
      row.scenario,
      `${parameter} ${tick(row.swept_value)}`,
      lossWords(row),
      `MTTDL ${number(row.mttdl_days)} days`,
    ]),
  }));
  const xTitle = `${parameter}${SWEPT_UNITS[parameter] ?? (/days|drives|parity|shape/.test(parameter) ? "" : " (days)")}`;
  return {
    traces,
    x: isWide ? logAxis(xTitle, values) : { title: xTitle },
    y: axisOf(title, rows.map(valueOf)),
  };
}

const scenarios = rowsOf(DATA.scenarios);
const asked = scenarios.filter((row) => row.swept_parameter === null);
const swept = scenarios.filter((row) => row.swept_parameter !== null);

showFigure(
  "scenarios",
  scenariosFigure(
    asked,
    "The bounds are only the method’s own error.",
  ),
  DATA.is_simulated,
);
byId("scenario-costs").replaceChildren(costsTable(asked));
if (swept.length) {
  const title = swept[0].swept_parameter === "mission-days"
    ? "Chance of loss (log scale)"
    : lossTitle(swept[0]);
  showFigure(
    "swept-loss",
    sweepFigure(swept, (row) => row.loss_probability_correlated, title, oddsAxis),
    DATA.is_simulated,
  );
  showFigure(
    "swept-mttdl",
    sweepFigure(swept, (row) => row.mttdl_days / 365, "MTTDL (years, log scale)", logAxis),
    DATA.is_simulated,
  );
}
