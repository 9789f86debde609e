// Survival, the probability plot and the table of fits, for a model or for a group of `fit`.
// `unit` is that of the ages, or null where a file does not say.

const FIT_STYLES = {
  bathtub: ["Bathtub (in use)", COLOURS.ours, "solid"],
  "weibull truncated": ["Weibull (recommended)", COLOURS.ours, "solid"],
  "weibull censored": ["Censored", COLOURS.green, "dash"],
  "weibull failures_only": ["Failures only", COLOURS.failed, "dot"],
  "weibull probability_plot": ["Weibull", COLOURS.ours, "solid"],
  exponential: ["Exponential", COLOURS.amber, "dash"],
  lognormal: ["Log-normal", COLOURS.purple, "dashdot"],
  gamma: ["Gamma", COLOURS.green, "dot"],
};

const METHOD_WORDS = {
  truncated: "with survivors and late entry",
  censored: "censored: as if all were watched from new",
  failures_only: "failures only",
  probability_plot: "probability plot, timed from the base date",
};

const PHASE_WORDS = {
  increasing: "The failure rate rises with age",
  decreasing: "The failure rate falls with age",
  constant: "The failure rate shows no clear change with age",
};

const PAPER_TICKS_PCT = [1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 63.2, 90, 99.9];

const mainFit = (life) =>
  rowsOf(life.fits).find((fit) => fit.distribution === "weibull" && fit.method === "truncated");

/** Only a model has one, and only where it is clearly better than the Weibull. */
const bathtubOf = (life) => rowsOf(life.bathtub ?? {})[0];

const fitInUse = (life) => bathtubOf(life) ?? mainFit(life);

const ageTitle = (unit) => `Age (${unit ?? "the file’s unit"})`;

const ageWords = (age, unit) => `${number(age)} ${unit ?? ""}`.trim();

const ageBounds = (fit, name, unit) =>
  bounds(fit[`${name}_lower`], fit[`${name}_upper`], (age) => fittedAge(age, unit, 2));

function whyNoFit(life) {
  const fit = mainFit(life);
  return fit && fit.status !== "ok" ? because("There is no recommended fit", fit.status) : "";
}

function styleOf(fit, life) {
  const key = `${fit.distribution} ${fit.method}`;
  if (key === "weibull truncated" && bathtubOf(life)) return ["One Weibull", COLOURS.text, "longdash"];
  const fallback = [capitalised(fit.distribution), COLOURS.quiet, "dash"];
  return FIT_STYLES[key] ?? FIT_STYLES[fit.distribution] ?? fallback;
}

function fitLine(life, ages, fit, toHeight) {
  const [name, colour, dash] = styleOf(fit, life);
  return line(name, ages, fit.failed.map(toHeight), colour, dash);
}

function trendWords(life, unit) {
  const [weibull, bathtub] = [mainFit(life), bathtubOf(life)];
  if (!bathtub) {
    const shapeBounds = bounds(weibull.shape_lower, weibull.shape_upper);
    return `${PHASE_WORDS[weibull.hazard_phase]} (Weibull shape ${number(weibull.shape)}${shapeBounds && `, 95\u00a0% bounds ${shapeBounds}`}).`;
  }
  return isKnown(bathtub.wear_out_age)
    ? `Wear-out sets in at ${ageWords(bathtub.wear_out_age, unit)} (${ageBounds(bathtub, "wear_out_age", unit)}).`
    : "The failure rate falls with age, fast at first and then slowly.";
}

function verdict(life, unit) {
  const weibull = mainFit(life);
  if (!weibull) return "";
  const seen = `${whole(weibull.failures)} of ${whole(weibull.failures + weibull.censored)} failed.`;
  if (weibull.status !== "ok") return `${seen} ${whyNoFit(life)}`;
  const fit = fitInUse(life);
  const b10 = `${fittedAge(fit.b10_life, unit)} ${unit ?? ""}`.trim();
  const b10Bounds = ageBounds(fit, "b10_life", unit);
  const isUnseen = fit.b10_life > fit.oldest_age || fit.b10_life < life.survival?.given_age;
  return [
    seen,
    trendWords(life, unit),
    isKnown(fit.b10_life) &&
      `A tenth fail by an age of ${b10} (${b10Bounds || "unbounded"})${isUnseen ? ", by extrapolation" : ""}.`,
    weibull.is_age_since_first_seen && "True ages are unknown, so ages count from the first reading.",
    fit.note && sentence(fit.note),
  ].filter(Boolean).join(" ");
}

/** The spans of age between months in which some drive was watched. */
function unwatchedSpans(steps) {
  return steps.flatMap((step, index) => {
    const before = steps[index - 1];
    return step.age_months - before?.age_months > 1 ? [[before.age, step.age_months / 12]] : [];
  });
}

/** With late entry, a few young drives can set the level of the whole observed curve. */
function thinStart(steps) {
  const most = greatest(pluck(steps, "at_risk"));
  const early = steps.slice(0, steps.findIndex((step) => step.at_risk > most / 20));
  const failures = sum(early.map((step) => step.failures ?? 1));
  if (!failures || early.at(-1).failed < steps.at(-1).failed / 4) return "";
  const watched = whole(greatest(pluck(early, "at_risk")));
  return `The early drop rests on ${counted(failures, "failure")}, with at most ${watched} watched at any such age; every later point inherits it.`;
}

function survivalFigure(life, unit, rivals) {
  const steps = rowsOf(life.observed).filter((step) => isKnown(step.failed));
  if (!life.survival || !steps.some((step) => step.failed > 0)) {
    return {
      missing: mainFit(life)?.failures
        ? "There is no curve: every failure came at an age when no survivor was being watched."
        : "No failure has been seen, so survival is 100 % at every age watched.",
    };
  }
  const { age: ages, given_age: givenAge, oldest_age: oldestAge } = life.survival;
  const surviving = (failed) => (isKnown(failed) ? 100 * (1 - failed) : null);
  const start = { age: givenAge, failed: 0, failed_lower: 0, failed_upper: 0 };
  const path = [start, ...steps, { ...steps.at(-1), age: oldestAge }];
  // Monthly values are samples of the curve; exact ones are its steps.
  const shape = "age_months" in steps[0] ? "linear" : "hv";
  const along = (key) => ({
    x: path.map((step) => Math.min(step.age, oldestAge)),
    y: path.map((step) => surviving(step[key] ?? step.failed)),
    mode: "lines",
  });
  const edge = {
    line: { width: 0, shape },
    hoverinfo: "skip",
    showlegend: false,
    legendgroup: "observed",
  };
  const fits = life.survival.fits.filter(
    (fit) => (
      rivals === "methods"
        ? ["weibull", "bathtub"].includes(fit.distribution)
        : fit.method === "truncated"
    ),
  );
  const traces = [
    { ...along("failed_lower"), ...edge },
    { ...along("failed_upper"), ...edge, fill: "tonexty", fillcolor: COLOURS.band },
    {
      ...along("failed"),
      name: "Observed",
      legendgroup: "observed",
      line: { color: COLOURS.observed, width: 2, shape },
      ...hover(path, (step) => [
        `Age ${ageWords(Math.min(step.age, oldestAge), unit)}`,
        `${percent(1 - step.failed, 4)} working`,
        step.failed > 0 &&
          `95 % bounds ${bounds(surviving(step.failed_upper), surviving(step.failed_lower), number)}`,
        step.at_risk && `${whole(step.at_risk)} at risk`,
      ]),
    },
    ...fits.map((fit) => fitLine(life, ages, fit, surviving)),
  ];

  // The axis follows the data and the fit in use; the other fits may leave it.
  const inUse = fitInUse(life);
  const recommended = fits.find(
    (fit) => fit.distribution === inUse?.distribution && fit.method === "truncated",
  );
  const observedDrop = greatest(pluck(steps, "failed"));
  const bandDrop = Math.min(greatest([0, ...pluck(steps, "failed_upper")]), 4 * observedDrop);
  const drop = 100 * Math.min(
    1.1 * greatest([observedDrop, bandDrop, recommended?.failed.at(-1)]),
    1,
  );
  const gaps = unwatchedSpans(steps);
  const isExtrapolated = fits.length > 0;
  const shaded = isExtrapolated ? [...gaps, [oldestAge, ages.at(-1)]] : gaps;
  return {
    traces,
    x: { title: ageTitle(unit), range: [givenAge, isExtrapolated ? ages.at(-1) : oldestAge] },
    y: { title: "Still working (%)", range: [100 - 1.02 * drop, 100 + 0.03 * drop] },
    layout: { shapes: shaded.map(shadedSpan) },
    marks: { extrapolated: isExtrapolated },
    note: [
      givenAge > 0.01 * oldestAge &&
        `The curves are for those that were working at ${ageWords(givenAge, unit)}, where the observed one starts.`,
      inUse?.departs_from_kaplan_meier && "The fit in use strays outside the band.",
      thinStart(steps),
      isExtrapolated &&
        "None was watched at the ages shaded amber, so the fits there are extrapolation.",
      gaps.length > 0 && "The observed curve stays level across unwatched ages, which flatters it.",
      whyNoFit(life),
    ],
  };
}

function shadedSpan([x0, x1]) {
  return {
    type: "rect",
    x0,
    x1,
    yref: "paper",
    y0: 0,
    y1: 1,
    fillcolor: COLOURS.shade,
    line: { width: 0 },
    layer: "below",
  };
}

/** On Weibull paper the height is the log of the cumulative hazard. */
const cumulativeHazard = (failed) => (failed > 0 && failed < 1 ? -Math.log1p(-failed) : null);

function paperAxis(heights) {
  const axis = logAxis("Failed (%, Weibull scale)", heights);
  if (greatest(heights) < 0.1) {
    return {
      ...axis,
      tickvals: axis.tickvals.map(cumulativeHazard),
      ticktext: axis.tickvals.map((share) => tick(100 * share)),
    };
  }
  return {
    ...axis,
    tickvals: PAPER_TICKS_PCT.map((pct) => cumulativeHazard(pct / 100)),
    ticktext: PAPER_TICKS_PCT.map(tick),
  };
}

function paperFigure(life, unit) {
  if (!life.paper) {
    return { missing: "There is nothing to plot: a point needs a failure that others outlived." };
  }
  const { base_date: baseDate, given_age: givenAge, curves } = life.paper;
  const plotted = rowsOf(life.paper.points);
  const heightsOf = (rows) => pluck(rows, "failed").map(cumulativeHazard);
  const dots = (name, rows, symbol) => ({
    ...points(name, pluck(rows, "age"), heightsOf(rows), COLOURS.observed, symbol),
    marker: { color: COLOURS.observed, symbol, size: plotted.length > 40 ? 4 : 7 },
    ...hover(rows, (row) => [
      baseDate ? `Day ${whole(row.age)}` : `Age ${ageWords(row.age, unit)}`,
      `${percent(row.failed, 3)} failed`,
    ]),
  });
  const skipped = plotted.filter((point) => point.is_skipped);
  const weibull = baseDate
    ? rowsOf(life.fits).find(
      (fit) => fit.method === "probability_plot" && fit.distribution === "weibull",
    )
    : mainFit(life);
  return {
    traces: [
      dots("Observed", plotted.filter((point) => !point.is_skipped), "circle"),
      ...(skipped.length ? [dots("Left out of the lines", skipped, "circle-open")] : []),
      ...curves.fits.map((fit) => fitLine(life, curves.age, fit, cumulativeHazard)),
    ],
    x: logAxis(baseDate ? `Days since ${day(baseDate)}` : ageTitle(unit), pluck(plotted, "age")),
    y: paperAxis(heightsOf(plotted)),
    note: [
      baseDate &&
        `It follows the drives in service on ${day(baseDate)}, whatever their age, so its shape is not that of the fit by age.`,
      givenAge > 0 &&
        `Watching began at ${ageWords(givenAge, unit)}, which bends even a Weibull’s line.`,
      weibull &&
        (
          weibull.status === "ok"
            ? `The Weibull line has shape ${number(weibull.shape)}.`
            : because("There is no Weibull line", weibull.status)
        ),
    ],
  };
}

function fitsTable(life, unit) {
  const fits = rowsOf(life.fits);
  const bathtub = bathtubOf(life);
  const made = [bathtub, ...fits].filter((fit) => fit?.status === "ok");
  const nameOf = (fit) => FIT_STYLES[fit.distribution]?.[0] ?? capitalised(fit.distribution);
  const age = (heading, name) => ({
    heading: unit ? `${heading}, ${unit}` : heading,
    text: (fit) => `${fittedAge(fit[name], unit)}${fit[name] > fit.oldest_age ? "†" : ""}`,
    detail: (fit) => ageBounds(fit, name, unit),
  });
  const table = tableOf(made, [
    {
      heading: "Fit",
      text: (fit) => `${nameOf(fit)}${fit.is_recommended && !bathtub ? " (recommended)" : ""}`,
      detail: (fit) => METHOD_WORDS[fit.method],
    },
    {
      heading: "Shape",
      text: (fit) => [fit.shape, fit.wear_out_shape].filter(isKnown).map((shape) => number(shape)).join(" and "),
      detail: (fit) =>
        fit.distribution !== "exponential" && bounds(fit.shape_lower, fit.shape_upper),
    },
    age("10 % fail by", "b10_life"),
    age("Mean life", "mean_life"),
    {
      heading: "AIC above best",
      text: (fit) => (isKnown(fit.aic_above_best) ? fixed(fit.aic_above_best, 1) : UNKNOWN),
      detail: (fit) => fit === bathtub && `${fixed(fit.aic_gain, 1)} below the Weibull`,
    },
  ]);
  const reasons = distinct(pluck(fits, "status")).filter((status) => status !== "ok");
  const why = `${made.length ? "Some fits could not be made" : "No fit could be made"}: ${reasons.join("; ")}.`;
  if (!made.length) return [missing(why)];
  return reasons.length ? [table, element("p", { className: "note" }, why)] : [table];
}
