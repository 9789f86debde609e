// The ages at which a model's drives fail: histograms, and hazard.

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
      : "The papers’ fits could not be made.",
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
  const fit = mainFit(model);
  if (fit?.status === "ok") {
    const [first, last] = [spans[0].age, spans.at(-1).age];
    const ages = Array.from({ length: 61 }, (_, step) => first + ((last - first) * step) / 60);
    const rates = ages.map((age) => ((100 * fit.shape) / age) * (age / fit.scale) ** fit.shape);
    traces.push(line("Weibull (recommended)", ages, rates, COLOURS.ours));
  }
  // Ages with very few drives have bounds so wide that they would flatten the rest.
  const enough = greatest(pluck(spans, "drive_years")) / 25;
  const top = 1.1 * greatest(
    pluck(spans.filter((span) => span.drive_years >= enough), "afr_upper_pct"),
  );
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
    note: `Each point covers ${counted(model.hazard.months, "month")} of age. A bound that runs off the top marks an age with few drives.`,
  };
}
