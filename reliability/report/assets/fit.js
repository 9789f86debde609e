// The page of `fit --plot`.

function termsFigure(group) {
  const terms = rowsOf(group.terms);
  if (terms[0].status !== "ok") return { missing: `There is no fit: ${terms[0].status}.` };
  const covariates = terms.slice(1, -1);
  return {
    traces: [
      {
        ...points("", pluck(covariates, "coefficient"), [...covariates.keys()], COLOURS.ours),
        error_x: errorBars(
          covariates,
          ["coefficient", "coefficient_lower", "coefficient_upper"],
          COLOURS.ours,
        ),
        ...hover(covariates, (row) => [
          row.term,
          `${number(row.coefficient)} (${bounds(row.coefficient_lower, row.coefficient_upper)})`,
          `p = ${number(row.p_value, 2)}`,
        ]),
      },
    ],
    x: {
      title: "Change in ln(life) per unit",
      rangemode: "tozero",
      zeroline: true,
      zerolinecolor: COLOURS.observed,
    },
    y: labelledAxis("", covariates.map((row) => shortened(row.term, 20))),
    layout: { showlegend: false },
    height: 120 + 44 * covariates.length,
    note: `The Weibull shape is ${number(terms[0].shape)}. Each covariate is in its own unit, so their sizes do not compare.`,
  };
}

function showGroup() {
  const group = DATA.groups[chosen("group")];
  const isRegression = Boolean(byId("terms"));
  byId("verdict").textContent = verdict(group, DATA.unit);
  showFigure("survival", survivalFigure(group, DATA.unit, !isRegression && chosen("rivals")));
  showFigure("paper", paperFigure(group, DATA.unit));
  if (isRegression) showFigure("terms", termsFigure(group));
  else byId("fits").replaceChildren(...fitsTable(group, DATA.unit));
}

offer("group", DATA.groups.map((group, index) => [index, group.name]));
onChoice("group", showGroup);
onChoice("rivals", showGroup);
showGroup();
