// How much of the coming month's failures the riskiest drives account for.

function payoffFigure(fleet) {
  const steps = rowsOf(fleet.payoff);
  const total = steps.at(-1).expected_failures;
  if (steps.length < 2 || !(total > 0)) {
    return { missing: "There are too few drives in service to compare." };
  }
  const share = (row) => (100 * row.expected_failures) / total;
  const describe = (row) => [
    counted(row.drives, "drive"),
    `${number(row.expected_failures)} of ${number(total)} expected failures`,
  ];
  const { flagged: drives, expected_failures } = fleet.flagged;
  const flagged = { drives, expected_failures };
  return {
    traces: [
      {
        ...line("Riskiest first", pluck(steps, "drives"), steps.map(share), COLOURS.ours),
        ...hover(steps, describe),
      },
      drives > 0 && {
        ...points(`The ${whole(drives)} flagged`, [drives], [share(flagged)]),
        marker: { color: COLOURS.failed, size: 12 },
        ...hover([flagged], describe),
      },
    ].filter(Boolean),
    x: logAxis("Drives replaced (log scale)", pluck(steps, "drives")),
    y: { title: "Failures expected in 30 days (%)", range: [0, 103] },
    note: drives > 0 && [
      `The flagged drives are ${percent(drives / steps.at(-1).drives)} of those in service,`,
      `and carry ${percent(expected_failures / total)} of the ${number(total, 2)} failures`,
      "that the risk model expects.",
    ],
  };
}
