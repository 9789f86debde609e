// Life by log2 bucket of an error counter.

const METHOD_NOTES = {
  exposure: "Each day counts in the bucket of the drive’s previous reading, so a drive can be in several.",
  snapshot: "Each drive counts by its last reading, which for a failed drive is hindsight.",
};

const correlationsOf = (model, method) =>
  rowsOf(model.correlations).filter((row) => row.method === method);

/** One counter of a model under one method, or null where the model reports none. */
function counterView(fleet, model, counter, method) {
  const test = correlationsOf(model, method).find((row) => row.counter === counter);
  if (!test) return null;
  const { label: name, smart } = fleet.counters[counter];
  return {
    name,
    test,
    buckets: rowsOf(model.buckets).filter(
      (row) => row.counter === counter && row.method === method,
    ),
    marks: { "stand-in": test.is_smart_stand_in },
    standIn: test.is_smart_stand_in &&
      `SMART ${smart} stands in for a controller’s count of ${name}.`,
  };
}

const NO_COUNTERS = { missing: "This model reports no error counters." };

const midpoint = (bucket) => (bucket.bucket_low + bucket.bucket_high) / 2;

const bucketName = (bucket) => `${whole(bucket.bucket_low)} to ${whole(bucket.bucket_high)}`;

/** 1,024 is written 1Ki, since a rounded edge would be a wrong one. */
function bucketTick({ bucket_low: low }) {
  const power = low ? Math.floor(Math.log2(low) / 10) : 0;
  return `${low / 1024 ** power}${["", "Ki", "Mi", "Gi", "Ti", "Pi", "Ei"][power]}`;
}

const pValue = (p) => (p < 0.0001 ? "< 0.0001" : number(p, 2));

function bucketsFigure(view) {
  if (!view) return NO_COUNTERS;
  const { buckets, name, test } = view;
  if (!buckets.length) return { missing: `There are no buckets of ${name}: ${test.status}.` };
  const series = (title, key, colour) => ({
    ...bars(title, [...buckets.keys()], buckets.map((bucket) => bucket[key] || null), colour),
    ...hover(buckets, (bucket) => [
      `${bucketName(bucket)} ${name}`,
      `${counted(bucket.drives, "drive")}, ${counted(bucket.failures, "failure")}`,
      isKnown(bucket.drive_days) && counted(bucket.drive_days, "drive-day"),
    ]),
  });
  return {
    traces: [
      series("Drives", "drives", COLOURS.quiet),
      series("Failures", "failures", COLOURS.failed),
    ],
    x: labelledAxis(
      `${capitalised(name)}\n(each bucket’s lowest value)`,
      buckets.map(bucketTick),
      14,
    ),
    y: logAxis("Count (log scale)", [0.7, ...pluck(buckets, "drives")]),
    marks: view.marks,
    note: [
      test.end_date &&
        `These are the drives in service on ${day(test.base_date)}, followed to ${day(test.end_date)}.`,
      METHOD_NOTES[test.method],
      view.standIn,
    ],
  };
}

function lifeLineFigure(view) {
  if (!view) return NO_COUNTERS;
  const { name, test } = view;
  const fitted = view.buckets.filter((bucket) => bucket.mean_life > 0);
  if (!fitted.length || (fitted.length === 1 && test.status !== "ok")) {
    return { missing: because(`There is no line for ${name}`, test.status) };
  }
  const dots = (title, buckets, symbol) =>
    buckets.length > 0 && {
      ...points(
        title,
        buckets.map(midpoint),
        pluck(buckets, "mean_life"),
        COLOURS.observed,
        symbol,
      ),
      error_y: errorBars(
        buckets,
        ["mean_life", "mean_life_lower", "mean_life_upper"],
        COLOURS.quiet,
      ),
      ...hover(buckets, (bucket) => [
        `${bucketName(bucket)} ${name}`,
        `Mean life ${number(bucket.mean_life)} years (${bounds(bucket.mean_life_lower, bucket.mean_life_upper)})`,
        `From ${counted(bucket.failures, "failure")}`,
      ]),
    };
  const hasLine = test.status === "ok";
  const ends = [fitted[0], fitted.at(-1)].map(midpoint);
  const heights = hasLine
    ? ends.map((count) => Math.exp(test.intercept) * count ** test.slope)
    : [];
  const extrapolated = fitted.filter((bucket) => bucket.is_extrapolation);
  const lives = pluck(fitted, "mean_life");
  const p = `p = ${pValue(test.p_value)}`.replace("= <", "<");
  const statistics = `r = ${number(test.pearson_r)}, ${p}, n = ${test.buckets}`;
  return {
    traces: [
      dots("Mean life", fitted.filter((bucket) => !bucket.is_extrapolation), "circle"),
      dots("Extrapolated", extrapolated, "circle-open"),
      hasLine && line(`Slope ${number(test.slope)}`, ends, heights, COLOURS.ours),
    ].filter(Boolean),
    x: logAxis(`${capitalised(name)}\n(bucket midpoint, log scale)`, ends),
    y: logAxis("Mean life μ (years, log scale)", [
      ...heights,
      ...lives.map((life) => life / 2),
      ...lives.map((life) => life * 2),
    ]),
    layout: {
      annotations: hasLine
        ? [
          label(plain(statistics), {
            x: 1,
            y: 1,
            bgcolor: "white",
            font: { size: 13, color: COLOURS.observed },
          }),
        ]
        : [],
    },
    marks: { ...view.marks, extrapolated: extrapolated.length > 0 },
    note: [
      hasLine ? `${finding(test)} (${statistics}).` : because("There is no line", test.status),
      "Bounds are 95 %.",
      fitted.length < view.buckets.length &&
        "Buckets with no failures or no survivors have no point.",
    ],
  };
}

function finding(test) {
  if (test.status !== "ok") return capitalised(test.status);
  if (!test.is_significant) return "No significant effect";
  const effect = test.slope < 0
    ? "Higher counts go with shorter life"
    : "Higher counts go with longer life";
  return test.adjusted_p_value < 0.05 ? effect : `${effect}, though not after adjustment`;
}

function correlationsTable(fleet, model, method) {
  const tests = correlationsOf(model, method).filter((test) => test.status !== "never reported");
  if (!tests.length) return missing(NO_COUNTERS.missing);
  return tableOf(tests, [
    {
      heading: "Counter",
      text: (test) => capitalised(fleet.counters[test.counter].label),
      detail: (test) =>
        test.is_smart_stand_in && `SMART ${fleet.counters[test.counter].smart} stands in`,
    },
    { heading: "Slope", text: (test) => number(test.slope, 2) },
    { heading: "r", text: (test) => number(test.pearson_r) },
    { heading: "p", text: (test) => (isKnown(test.p_value) ? pValue(test.p_value) : UNKNOWN) },
    {
      heading: "Adjusted p",
      text: (test) => (isKnown(test.adjusted_p_value) ? pValue(test.adjusted_p_value) : UNKNOWN),
    },
    { heading: "Finding", text: (test) => `${finding(test)}.`, isProse: true },
  ]);
}

/** What each counter, and heat, does to life when the others are held still. */
function effectsFigure(fleet, model) {
  const nameOf = (row) => capitalised(fleet.counters[row.covariate]?.label ?? row.covariate);
  const reported = rowsOf(model.effects).filter((row) => row.status !== "never reported");
  const effects = reported.filter((row) => row.status === "ok" && row.life_ratio > 0);
  const leftOut = reported.filter((row) => row.status !== "ok");
  if (!reported.length) return { missing: "This model reports no counters and no temperature." };
  if (!effects.length) {
    const reasons = distinct(pluck(leftOut, "status")).join("; ");
    return { missing: because("No effect could be estimated", reasons) };
  }
  const keys = ["life_ratio", "life_ratio_lower", "life_ratio_upper"];
  const names = effects.map((row, index) => {
    const step = row.covariate === "temperature" ? row.step : "each doubling";
    const text = `${plain(nameOf(row))}, ${step}: <b>life × ${number(row.life_ratio, 2)}</b>`;
    return label(text, { x: 0, yref: "y", y: index, yanchor: "bottom", yshift: 5 });
  });
  const noEffect = { color: COLOURS.text, width: 1, dash: "dot" };
  return {
    traces: [
      {
        ...points("", pluck(effects, "life_ratio"), [...effects.keys()], COLOURS.ours),
        error_x: errorBars(effects, keys, COLOURS.ours),
        ...hover(effects, (row) => [
          `${nameOf(row)}: ${row.step}`,
          `Life × ${number(row.life_ratio)} (${bounds(row.life_ratio_lower, row.life_ratio_upper)})`,
          `Failure rate × ${number(row.hazard_ratio)}`,
          `p ${row.p_value < 0.0001 ? "" : "= "}${pValue(row.p_value)}`,
        ]),
      },
    ],
    x: { title: "Life is multiplied by", showgrid: false, ticks: "outside" },
    y: {
      title: "",
      showticklabels: false,
      showline: false,
      tickvals: [...effects.keys()],
      range: [effects.length - 0.6, -0.9],
    },
    layout: {
      showlegend: false,
      annotations: names,
      shapes: [{ type: "line", x0: 1, x1: 1, yref: "paper", y0: 0, y1: 1, line: noEffect }],
    },
    height: 110 + 46 * effects.length,
    note: [
      `From ${counted(effects[0].failures, "failure")}. These are associations, not causes.`,
      leftOut.length > 0 &&
        `Left out: ${leftOut.map((row) => `${nameOf(row).toLowerCase()} (${row.status.replaceAll("_", " ")})`).join("; ")}.`,
    ],
  };
}
