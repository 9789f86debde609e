// Annualised failure rates: over time, and against the fitted rates.

const AFR_WITH_BOUNDS = ["afr_pct", "afr_lower_pct", "afr_upper_pct"];

const RATE_TITLES = {
  reciprocal_scale_pct: "1 ÷ scale (% a year)",
  hazard_at_one_year_pct: "Hazard at 1 year (% a year)",
};

const quarterNumber = ({ quarter }) => 4 * Number(quarter.slice(0, 4)) + Number(quarter.at(-1)) - 1;

function quartersFigure(fleet, model) {
  const [overall, own] = [fleet, model].map(
    (each) => rowsOf(each.quarters).filter((row) => isKnown(row.afr_pct)),
  );
  if (!overall.length) {
    return { missing: "The data has no dated time in service, so it has no quarters." };
  }
  const first = quarterNumber(overall[0]);
  const labels = Array.from({ length: quarterNumber(overall.at(-1)) - first + 1 }, (_, index) => {
    return `${Math.floor((first + index) / 4)} Q${((first + index) % 4) + 1}`;
  });
  const hasPeers = fleet.models.length > 1;
  const series = (name, rows, colour, symbol, shift) => {
    // Every quarter has a place, so that the line breaks where one has no data.
    const slots = labels.map(
      (_, index) => rows.find((row) => quarterNumber(row) === first + index) ?? {},
    );
    return {
      ...points(
        shortened(name),
        slots.map((_, index) => index + shift),
        slots.map((row) => row.afr_pct ?? null),
        colour,
        symbol,
      ),
      mode: "lines+markers",
      line: { width: 1.5 },
      error_y: errorBars(slots, AFR_WITH_BOUNDS, colour),
      ...hover(slots, (row) => [
        `${name}, ${row.quarter}`,
        `AFR ${number(row.afr_pct)} % (${bounds(row.afr_lower_pct, row.afr_upper_pct)})`,
        `${counted(row.failures, "failure")} in ${counted(row.drive_days, "drive-day")}`,
      ]),
    };
  };
  const drawn = [...overall, ...own];
  const highest = greatest(pluck(drawn, "afr_pct"));
  const top = 1.08 * Math.min(
    greatest(pluck(drawn, "afr_upper_pct")),
    highest ? 3 * highest : Infinity,
  );
  return {
    traces: [
      ...(hasPeers ? [series("All models", overall, COLOURS.quiet, "square", -0.06)] : []),
      series(model.name, own, COLOURS.ours, "circle", hasPeers ? 0.06 : 0),
    ],
    x: labelledAxis("Quarter", labels, 8),
    y: { title: "AFR (% a year)", range: [-0.03 * top, top] },
    note: !own.length && "This model has no dated time in service.",
  };
}

function rateAgainstAfrFigure(fleet, model, rate) {
  const rows = rowsOf(fleet.comparisons).filter((row) => row[rate] > 0);
  if (!rows.length) {
    return {
      missing: "No model has both a Weibull fit and dated failures, so there is nothing to compare.",
    };
  }
  const isUnseen = (row) => rate === "hazard_at_one_year_pct" && row.is_under_a_year;
  const dots = (name, some, colour) =>
    some.length > 0 && {
      ...points(
        shortened(name),
        pluck(some, "afr_pct"),
        pluck(some, rate),
        colour,
        some.map((row) => (isUnseen(row) ? "circle-open" : "circle")),
      ),
      ...hover(some, (row) => [
        row.model,
        `AFR ${number(row.afr_pct)} %, fitted ${number(row[rate])} %`,
        `Shape ${number(row.censored_shape)}, from ${counted(row.failures, "failure")}`,
      ]),
    };
  const afrs = pluck(rows, "afr_pct");
  const rates = [...afrs, ...pluck(rows, rate)];
  const top = 1.1 * greatest(rates);
  const isWide = greatest(afrs) > 20 * Math.min(...afrs);
  const axis = (title) =>
    (isWide ? logAxis(title.replace(")", ", log scale)"), rates) : {
      title,
      range: [-0.02 * top, top],
    });
  const diagonal = [isWide ? Math.min(...rates) : 0, top];
  const fitted = rowsOf(fleet.rate_lines).find((row) => row.response === rate);
  const hasLine = fitted?.status === "ok";
  const sorted = afrs.toSorted((a, b) => a - b);
  const along = Array.from(
    { length: 31 },
    (_, step) => sorted[0] * (sorted.at(-1) / sorted[0]) ** (step / 30),
  );
  return {
    traces: [
      line("Agreement", diagonal, diagonal, COLOURS.quiet, "dot"),
      hasLine &&
        line(
          "Least squares",
          along,
          along.map((afr) => fitted.intercept + fitted.slope * afr),
          COLOURS.amber,
        ),
      dots("Other models", rows.filter((row) => row.model !== model.name), COLOURS.observed),
      dots(model.name, rows.filter((row) => row.model === model.name), COLOURS.ours),
    ].filter(Boolean),
    x: axis("AFR (% a year)"),
    y: axis(RATE_TITLES[rate]),
    marks: { extrapolated: rows.some(isUnseen) },
    note: [
      hasLine
        ? `Across ${fitted.models} models, r is ${number(fitted.pearson_r, 2)} and p is ${pValue(fitted.p_value)}.`
        : fitted && because("There is no line", fitted.status),
      hasLine && sorted.at(-1) > 3 * sorted.at(-2) &&
        "One model, far to the right, decides most of that.",
      "Either rate should match AFR only for a shape near 1, and drives watched from new.",
      rows.some(isUnseen) && "A hollow point is a model with no drive a year old.",
    ],
  };
}
