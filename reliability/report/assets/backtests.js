// Predictions made from past cut-offs, beside what followed.

const FORECAST_STYLES = {
  forecast: ["This report", COLOURS.ours, "circle"],
  moving_average: ["Moving average", COLOURS.failed, "cross"],
  weibull: ["Plain Weibull", COLOURS.green, "square"],
  constant_afr: ["Constant AFR", COLOURS.amber, "diamond"],
  paper: ["Hiwatashi’s formula", COLOURS.purple, "triangle-up"],
};

const RANKING_STYLES = {
  risk_model: ["This report", COLOURS.ours, "circle"],
  backblaze_rule: ["Backblaze’s rule", COLOURS.amber, "diamond"],
  paper_rule: ["Hiwatashi’s remaining life", COLOURS.purple, "triangle-up"],
};

const numbersIn = (question) => question.match(/[\d.]+/g).map(Number);

const byFirstNumber = (one, other) => numbersIn(one.question)[0] - numbersIn(other.question)[0];

function horizonOptions(fleet) {
  const questions = distinct(pluck(rowsOf(fleet.forecast_scores).sort(byFirstNumber), "question"));
  return questions.map((question) => [question, `${numbersIn(question)[0]} days`]);
}

function forecastsFigure(model, question) {
  const rows = rowsOf(model.forecasts).filter((row) => row.question === question);
  if (!rows.length) {
    return {
      missing: "This model had no drives in service at any cut-off with that much time after it.",
    };
  }
  const cutoffs = distinct(pluck(rows, "cutoff_date"));
  const actuals = cutoffs.map((cutoff) => rows.find((row) => row.cutoff_date === cutoff).actual);
  const actual = line(
    "What followed",
    cutoffs.flatMap((_, index) => [index - 0.36, index + 0.36, null]),
    actuals.flatMap((count) => [count, count, null]),
    COLOURS.observed,
  );
  const forecasts = Object.entries(FORECAST_STYLES).map(([method, [name, colour, symbol]], place) => {
    const own = rows.filter((row) => row.method === method);
    const x = own.map((row) => cutoffs.indexOf(row.cutoff_date) + 0.14 * (place - 2));
    return {
      ...points(name, x, pluck(own, "predicted"), colour, symbol),
      error_y: errorBars(own, ["predicted", "predicted_lower", "predicted_upper"], colour),
      ...hover(own, (row) => [
        `${name}, from ${day(row.cutoff_date)}`,
        `${number(row.predicted)} forecast (${bounds(row.predicted_lower, row.predicted_upper, whole)})`,
        `${whole(row.actual)} followed`,
      ]),
    };
  });
  return {
    traces: [actual, ...forecasts.filter((trace) => trace.x.length)],
    x: labelledAxis("Cut-off", cutoffs.map((cutoff) => day(cutoff).replace(/ (?=\d{4})/, "\n")), 8),
    y: { title: `Failures in the next ${numbersIn(question)[0]} days`, rangemode: "tozero" },
  };
}

function forecastScoresTable(fleet, question) {
  const scores = rowsOf(fleet.forecast_scores).filter((row) => row.question === question);
  const ordered = Object.keys(FORECAST_STYLES).flatMap(
    (method) => scores.filter((row) => row.method === method),
  );
  return tableOf(ordered, [
    { heading: "Method", text: (row) => FORECAST_STYLES[row.method][0] },
    { heading: "Range held", text: (row) => `${whole(row.within)} of ${whole(row.forecasts)}` },
    { heading: "Forecast", text: (row) => whole(row.predicted) },
    { heading: "Followed", text: (row) => whole(row.actual) },
    { heading: "Interval score", text: (row) => number(row.interval_score) },
  ]);
}

const driveScores = (fleet, prefix) =>
  rowsOf(fleet.drive_scores).filter((row) => row.question.startsWith(prefix));

function caughtFigure(fleet) {
  const scores = driveScores(fleet, "caught_").filter(
    (row) => row.all_failures > 0 && row.drives > 0,
  );
  if (!scores.length) {
    return { missing: "No drive was flagged, or none failed, in the 30 days after any cut-off." };
  }
  const flagged = (row) => (100 * row.drives) / row.drives_in_service;
  const traces = Object.entries(RANKING_STYLES).map(([method, [name, colour, symbol]]) => {
    const own = scores.filter((row) => row.method === method).sort(
      (one, other) => flagged(one) - flagged(other),
    );
    const isOwnThreshold = (row) => row.question === "caught_by_rule";
    return {
      ...points(
        name,
        own.map(flagged),
        own.map((row) => (100 * row.actual) / row.all_failures),
        colour,
        symbol,
      ),
      mode: "lines+markers",
      line: { width: 1.5 },
      marker: {
        color: colour,
        symbol,
        opacity: 1,
        size: own.map((row) => (isOwnThreshold(row) ? 15 : 7)),
      },
      ...hover(own, (row) => [
        `${name}${isOwnThreshold(row) ? ", at its own threshold" : ""}`,
        `Flagged ${number(flagged(row), 2)} % of drives`,
        `Caught ${whole(row.actual)} of ${counted(row.all_failures, "failure")}`,
      ]),
    };
  });
  const cutoffs = counted(greatest(pluck(scores, "cutoffs")), "cut-off");
  const failures = counted(greatest(pluck(scores, "all_failures")), "failure");
  return {
    traces: traces.filter((trace) => trace.x.length),
    x: logAxis("Drives flagged (%, log scale)", scores.map(flagged)),
    y: { title: "Failures caught (%)", rangemode: "tozero" },
    note: `All models, over ${cutoffs} and ${failures}. The large point is each method at its own threshold.`,
  };
}

function calibrationFigure(fleet) {
  const bands = driveScores(fleet, "calibration_").sort(byFirstNumber);
  if (!bands.length) return { missing: "No cut-off had drives in service and 30 days after it." };
  const names = bands.map((band) => numbersIn(band.question).join("–"));
  const series = (name, key, colour) => ({
    ...bars(name, [...bands.keys()], pluck(bands, key), colour),
    ...hover(bands, (band) => [
      counted(band.drives, "drive"),
      `${number(band.predicted)} failures expected`,
      `${whole(band.actual)} followed`,
    ]),
  });
  return {
    traces: [
      series("Expected", "predicted", COLOURS.ours),
      series("What followed", "actual", COLOURS.observed),
    ],
    x: labelledAxis("Chance of failing in 30 days, as given (%)", names),
    y: { title: "Failures" },
    layout: { bargap: 0.35 },
    note: `All models, over ${counted(greatest(pluck(bands, "cutoffs")), "cut-off")}.`,
  };
}
