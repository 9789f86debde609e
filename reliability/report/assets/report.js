// The report's controls: each choice redraws what depends on it.

const MILLISECONDS_PER_DAY = 86_400_000;

const chosenFleet = () => DATA[chosen("fleet")];

const chosenModel = () => chosenFleet().models[chosen("model")];

const show = (id, figure) => showFigure(id, figure, chosenFleet().is_simulated);

function showFleet() {
  const fleet = chosenFleet();
  for (const part of all("[data-fleet]")) part.hidden = part.dataset.fleet !== chosen("fleet");
  for (const part of all(".about-models")) part.hidden = !fleet.models.length;
  if (!fleet.models.length) return;

  const modelNames = pluck(fleet.models, "name");
  const withScenarios = modelNames.filter((name) => fleet.scenarios.model.includes(name));
  offer("model", modelNames.map((name, index) => [index, name]));
  offer("scenario_model", withScenarios.map((name) => [modelNames.indexOf(name), name]));
  offer("horizon", horizonOptions(fleet));
  const failures = fleet.models.map((model) => mainFit(model)?.failures ?? 0);
  choose("model", failures.indexOf(greatest(failures)));
  const payoff = `payoff-${chosen("fleet")}`;
  if (byId(payoff)) show(payoff, payoffFigure(fleet));
  showModel();
  show("caught", caughtFigure(fleet));
  show("calibration", calibrationFigure(fleet));
  showScenarios();
}

function showModel() {
  const model = chosenModel();
  showLife();
  show("quarters", quartersFigure(chosenFleet(), model));
  showRate();
  showForecasts();
}

function showRate() {
  show("rate-against-afr", rateAgainstAfrFigure(chosenFleet(), chosenModel(), chosen("rate")));
}

function showForecasts() {
  const fleet = chosenFleet();
  const hasBacktests = Boolean(chosen("horizon"));
  byId("backtest-figures").hidden = !hasBacktests;
  byId("backtests").querySelector(".controls").hidden = !hasBacktests;
  byId("no-backtests").hidden = hasBacktests;
  byId("no-backtests").textContent = because(
    "There are no backtests",
    fleet.why_no_backtests ?? "no drive was in service at a cut-off",
  );
  byId("later-reference").hidden = !hasBacktests || !fleet.uses_later_reference;
  show("forecasts", forecastsFigure(chosenModel(), chosen("horizon")));
  byId("forecast-scores").replaceChildren(forecastScoresTable(fleet, chosen("horizon")));
}

function showScenarios() {
  const fleet = chosenFleet();
  const name = fleet.models[chosen("scenario_model")]?.name;
  const rows = rowsOf(fleet.scenarios).filter((row) => row.model === name);
  const caution = "The bounds are mostly doubt about the failure rate, which moves every policy together.";
  show("scenarios", scenariosFigure(rows, caution));
  byId("scenario-costs-card").hidden = !rows.length;
  byId("scenario-costs").replaceChildren(costsTable(rows));
}

async function downloadReplacements() {
  const fleet = chosenFleet();
  const packed = Uint8Array.from(atob(fleet.replacements), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const csv = await new Response(unpacked, { headers: { "Content-Type": "text/csv" } }).blob();
  const download = `replace-${fleet.name.replace(/[^\w.-]+/g, "_")}.csv`;
  element("a", { href: URL.createObjectURL(csv), download }).click();
}

/** Counted when the page is opened, so that an old report does not pass for a fresh one. */
function sayHowOld(place) {
  const days = Math.floor((Date.now() - Date.parse(place.dataset.since)) / MILLISECONDS_PER_DAY);
  if (days < 0) return;
  const text = days === 0
    ? "Today."
    : `${days < 730 ? counted(days, "day") : `${fixed(days / 365.25, 1)} years`} ago.`;
  place.replaceChildren(element("strong", {}, text));
}

if (DATA.length) {
  offer("fleet", DATA.map((fleet, index) => [index, fleet.name]));
  onChoice("fleet", showFleet);
  onChoice("model", showModel);
  onChoice("rate", showRate);
  onChoice("horizon", showForecasts);
  onChoice("scenario_model", showScenarios);
  byId("models").addEventListener("click", ({ target }) => {
    if (!target.dataset.model) return;
    choose("model", target.dataset.model);
    showModel();
  });
  document.querySelector(".overview")?.addEventListener("click", ({ target }) => {
    if (!target.dataset.showsFleet) return;
    choose("fleet", target.dataset.showsFleet);
    showFleet();
  });
  for (const button of all(".download")) button.addEventListener("click", downloadReplacements);
  all("[data-since]").forEach(sayHowOld);
  showFleet();
}
