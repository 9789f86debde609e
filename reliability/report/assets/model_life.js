// The report's sections on a model's life and its counters.

function showLife() {
  const model = chosenModel();
  byId("verdict").textContent = `${model.name}: ${verdict(model, "years")}`;
  showSurvival();
  show("paper", paperFigure(model, "years"));
  show("histogram", histogramFigure(model));
  show("hazard", hazardFigure(model));
  show("grouped-hazards", groupedHazardsFigure(model));
  byId("fits").replaceChildren(...fitsTable(model, "years"));
  offerCounters();
  showCounter();
  show("effects", effectsFigure(chosenFleet(), model));
}

function showSurvival() {
  show("survival", survivalFigure(chosenModel(), "years", chosen("rivals")));
}

/** The clearest effect comes first. */
function offerCounters() {
  const reported = rowsOf(chosenModel().correlations).filter(
    (test) => test.status !== "never reported",
  );
  const ofMethod = reported.filter((test) => test.method === chosen("method"));
  const counters = distinct(pluck([...ofMethod, ...reported], "counter"));
  offer("counter", counters.map((name) => [name, capitalised(chosenFleet().counters[name].label)]));
}

function showCounter() {
  const [fleet, model, method] = [chosenFleet(), chosenModel(), chosen("method")];
  const view = counterView(fleet, model, chosen("counter"), method);
  show("buckets", bucketsFigure(view));
  show("life-line", lifeLineFigure(view));
  byId("correlations-card").hidden = !view;
  byId("correlations").replaceChildren(correlationsTable(fleet, model, method));
}

onChoice("rivals", showSurvival);
onChoice("counter", showCounter);
onChoice("method", showCounter);
