// The ages at which a model's drives fail: histograms, and hazard.

const middleAge = (month) => (month.age_months + 0.5) / 12;

function histogramFigure(model) {
  const bins = rowsOf(model.histogram);
  if (!bins.length) {
    return { missing: "No drive of this model has a known age within the years that are fitted." };
  }
  const middles = bins.map((bin) => (bin.age_low + bin.age_high) / 2);
  const density = (share) =>
    bins.map(
      (bin) => (isKnown(bin[share]) ? (100 * bin[share]) / (bin.age_high - bin.age_low) : null),
    );
  const has = (share) => pluck(bins, share).some(isKnown);
  const histogram = (name, kind, colour) =>
    has(`${kind}_share`) && {
      ...bars(
        `${name} (${whole(sum(pluck(bins, kind)))})`,
        middles,
        density(`${kind}_share`),
        colour,
      ),
      ...hover(bins, (bin) => [
        `Age ${bounds(bin.age_low, bin.age_high)} years`,
        `${whole(bin[kind])} ${name.toLowerCase()}, ${percent(bin[`${kind}_share`])} of them`,
      ]),
    };
  const fitted = (method) => {
    const [name, colour, dash] = FIT_STYLES[`weibull ${method}`];
    return has(`${method}_fit_share`) &&
      line(`${name} fit`, middles, density(`${method}_fit_share`), colour, dash);
  };
  const reach = sum(pluck(bins, "censored_fit_share"));
  return {
    traces: [
      histogram("Failed", "failures", "#eba673"),
      histogram("Censored", "censored", COLOURS.quiet),
      fitted("failures_only"),
      fitted("censored"),
    ].filter(Boolean),
    x: { title: ageTitle("years"), range: [0, bins.at(-1).age_high], showgrid: false },
    y: { title: "Density (% per year of age)", rangemode: "tozero" },
    layout: { bargap: 0.12 },
    note: has("censored_fit_share")
      ? reach < 0.5 &&
        `The censored fit lies low because it puts only ${percent(reach)} of all failures at these ages, and the rest later.`
      : "Koizumi’s fits could not be made.",
  };
}

function hazardFigure(model) {
  const spans = rowsOf(model.hazard.spans);
  if (!spans.some((span) => span.failures)) {
    const driveYears = number(sum(pluck(spans, "drive_years")));
    return {
      missing: `No failure has been seen${spans.length ? ` in ${driveYears} drive-years` : ""}, so there is no hazard to plot.`,
    };
  }
  const traces = [
    {
      ...points("Observed", pluck(spans, "age"), pluck(spans, "afr_pct"), COLOURS.observed),
      error_y: errorBars(spans, ["afr_pct", "afr_lower_pct", "afr_upper_pct"], COLOURS.quiet),
      ...hover(spans, (span) => [
        `Around ${number(span.age, 2)} years`,
        `${number(span.afr_pct)} % a year (${bounds(span.afr_lower_pct, span.afr_upper_pct)})`,
        `${counted(span.failures, "failure")} in ${number(span.drive_years)} drive-years`,
      ]),
    },
  ];
  const months = rowsOf(model.observed).filter((month) => isKnown(month.fitted_afr_pct));
  if (months.length) {
    const [name, colour] = styleOf(fitInUse(model), model);
    traces.push(line(name, months.map(middleAge), pluck(months, "fitted_afr_pct"), colour));
  }
  const onset = bathtubOf(model)?.wear_out_age;
  const isOnsetSeen = isKnown(onset) && onset <= spans.at(-1).age;
  // Ages with very few drives have bounds so wide that they would flatten the rest.
  const enough = greatest(pluck(spans, "drive_years")) / 25;
  const solid = spans.filter((span) => span.drive_years >= enough || span.failures >= 10);
  const top = 1.1 * greatest(pluck(solid, "afr_upper_pct"));
  const above = spans.filter((span) => span.afr_pct > top);
  if (above.length) {
    traces.push({
      ...points(
        "Off the scale",
        pluck(above, "age"),
        above.map(() => 0.98 * top),
        COLOURS.observed,
        "triangle-up-open",
      ),
      ...hover(above, (span) => [
        `${number(span.afr_pct)} % a year, from ${counted(span.failures, "failure")}`,
      ]),
    });
  }
  return {
    traces,
    x: { title: ageTitle("years") },
    y: { title: "Failures per 100 drive-years", range: [-0.03 * top, top] },
    layout: isOnsetSeen ? onsetMark(onset) : {},
    note: `Each point covers ${counted(model.hazard.months, "month")} of age. A bound that runs off the top marks an age with few drives.`,
  };
}

function onsetMark(age) {
  const dotted = { color: COLOURS.text, width: 1, dash: "dot" };
  return {
    shapes: [{ type: "line", x0: age, x1: age, yref: "paper", y0: 0, y1: 1, line: dotted }],
    annotations: [label("Wear-out sets in", { xref: "x", x: age, y: 1, xanchor: "right" })],
  };
}

function groupedHazardsFigure(model) {
  const months = rowsOf(model.observed);
  if (!months.some((month) => month.failures)) {
    return { missing: "No failure has been seen, so both hazards are 0 in every month." };
  }
  const series = (name, key, colour, symbol, size) => ({
    ...points(name, months.map(middleAge), months.map((month) => 100 * month[key]), colour),
    marker: { color: colour, symbol, size },
    ...hover(months, (month) => [
      `Month ${month.age_months + 1} of age`,
      `Simultaneous ${percent(month.simultaneous_hazard, 3)}`,
      `Sequential ${percent(month.sequential_hazard, 3)}`,
      `${whole(month.at_risk)} at risk, ${whole(month.failures)} failed, ${whole(month.censored)} left working`,
    ]),
  });
  // One failure among a handful of drives would flatten every other month.
  const enough = greatest(pluck(months, "at_risk")) / 50;
  const hazardsOf = (rows) => rows.map((month) => 100 * month.sequential_hazard);
  const top = 1.1 * (
    greatest(hazardsOf(months.filter((month) => month.at_risk >= enough))) ||
    greatest(hazardsOf(months))
  );
  const hidden = hazardsOf(months).filter((hazard) => hazard > top).length;
  return {
    traces: [
      series("Sequential", "sequential_hazard", COLOURS.failed, "circle-open", 8),
      series("Simultaneous", "simultaneous_hazard", COLOURS.observed, "circle", 4),
    ],
    x: { title: ageTitle("years") },
    y: { title: "Hazard (% a month)", range: [-0.03 * top, top] },
    note: hidden > 0 && `Off the scale: ${counted(hidden, "month")} with few drives.`,
  };
}
