// One array under several policies, for the report and for `raid`.

const LOSS_WITH_BOUNDS = ["", "_lower", "_upper"].map((end) => `loss_probability_correlated${end}`);

const lossTitle = (scenario) => `Chance of loss in ${duration(scenario.mission_days)} (log scale)`;

/** A log axis of probabilities, with its ticks at round odds. */
function oddsAxis(title, probabilities) {
  const axis = logAxis(title, probabilities.map((probability) => 1 / probability));
  const ticks = axis.tickvals.filter((odds) => odds >= 1);
  return {
    ...axis,
    range: [-axis.range[1], -axis.range[0]],
    tickvals: ticks.map((odds) => 1 / odds),
    ticktext: ticks.map((odds) => `1 in ${tick(odds)}`),
  };
}

/** With `raid --method both`, a policy has a row from each route. */
function scenarioName(row, rows) {
  const routes = distinct(pluck(rows.filter((other) => other.scenario === row.scenario), "method"));
  return routes.length > 1 ? `${row.scenario} (${row.method})` : row.scenario;
}

function lossWords(row) {
  return row.loss_probability_correlated
    ? chance(row.loss_probability_correlated)
    : `None seen; at most ${chance(row.loss_probability_correlated_upper)}`;
}

function againstNoPolicy(row, rows) {
  const plainRow = rows.find((other) => other.policy === "none" && other.method === row.method);
  if (!plainRow?.loss_probability_correlated || !row.loss_probability_correlated || row.policy === "none") return "";
  const ratio = row.loss_probability_correlated / plainRow.loss_probability_correlated;
  if (Math.abs(ratio - 1) < 0.005) return "no change";
  if (ratio >= 2) return `${number(ratio, 2)} times the risk`;
  return `${whole(100 * Math.abs(ratio - 1))} % ${ratio < 1 ? "less" : "more"} risk`;
}

function scenariosFigure(rows, caution) {
  if (!rows.length) {
    return {
      missing: "No policy was compared: the fleet has no model to build an array from, or raid.scenario_models is 0.",
    };
  }
  const drawn = rows.filter((row) => row.loss_probability_correlated > 0);
  if (!drawn.length) {
    return {
      missing: "No policy lost data often enough for its chance to be measured; the table gives upper bounds.",
    };
  }
  const [first] = rows;
  const colours = drawn.map((row) => (row.policy === "none" ? COLOURS.observed : COLOURS.ours));
  // The names stand above their rows, which leaves a phone's whole width to the bounds.
  const names = drawn.map((row, index) => {
    const change = againstNoPolicy(row, rows);
    const text = `${plain(shortened(scenarioName(row, rows), 44))}<br><b>${lossWords(row)}</b>${change && `, ${change}`}`;
    return label(text, {
      x: 0,
      yref: "y",
      y: index,
      yanchor: "bottom",
      yshift: 5,
      align: "left",
      font: { color: COLOURS.observed },
    });
  });
  const axis = oddsAxis(lossTitle(first), LOSS_WITH_BOUNDS.flatMap((key) => pluck(drawn, key)));
  return {
    traces: [
      {
        ...points("", pluck(drawn, "loss_probability_correlated"), [...drawn.keys()], colours),
        error_x: errorBars(drawn, LOSS_WITH_BOUNDS, COLOURS.quiet),
        ...hover(drawn, (row) => [
          row.scenario,
          lossWords(row),
          bounds(row.loss_probability_correlated_lower, row.loss_probability_correlated_upper, chance),
        ]),
      },
    ],
    x: { ...axis, showgrid: false, ticks: "outside" },
    y: {
      title: "",
      showticklabels: false,
      showline: false,
      tickvals: [...drawn.keys()],
      range: [drawn.length - 0.6, -0.8],
    },
    layout: { showlegend: false, annotations: names },
    height: 110 + 62 * drawn.length,
    marks: { extrapolated: first.is_extrapolation },
    note: [
      `${counted(first.drives, "drive")} with parity ${first.parity} and a ${tick(first.repair_days)}-day repair.`,
      `${first.life_basis}.`,
      "The chance allows for failures that come together in one chassis.",
      caution,
      first.is_extrapolation &&
        "The mission covers ages at which no drive of this model was watched.",
      rows.some((row) => row.days_until_complete) &&
        "A drive that has not started cannot fail, so part of a stagger’s gain is from running fewer drives.",
    ],
  };
}

const gainWords = (days) => (isKnown(days) && Math.abs(days) < 0.5 ? "0" : number(days));

function costsTable(rows) {
  return tableOf(rows, [
    { heading: "Policy", text: (row) => scenarioName(row, rows), detail: lossWords },
    { heading: "If independent", text: (row) => (row.loss_probability ? chance(row.loss_probability) : UNKNOWN) },
    { heading: "MTTDL, years", text: (row) => number(row.mttdl_days && row.mttdl_days / 365) },
    {
      heading: "MTTDL gain, days",
      text: (row) => (row.policy === "none" ? UNKNOWN : gainWords(row.mttdl_gain_days)),
    },
    { heading: "Drive failures", text: (row) => number(row.expected_failures, 2) },
    { heading: "Healthy drives replaced", text: (row) => number(row.planned_replacements, 2) },
    { heading: "Days short of drives", text: (row) => whole(row.days_until_complete) },
  ]);
}
