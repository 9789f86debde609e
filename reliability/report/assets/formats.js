// Numbers as a person would write them. formats.py does the same for the templates.

const UNKNOWN = "–";

const isKnown = (value) => Number.isFinite(value);

function fixed(value, decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en-US", digits).replace("-", "−");
}

const whole = (value) => (isKnown(value) ? fixed(value, 0) : UNKNOWN);

function number(value, digits = 3) {
  if (!isKnown(value)) return UNKNOWN;
  if (value === 0) return "0";
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  const exponent = Number(power);
  if (exponent <= -5 || exponent >= 9) return `${mantissa}e${exponent}`;
  return fixed(value, Math.max(digits - 1 - exponent, 0));
}

/** A round number for an axis: 0.5, 20, 1K. */
function tick(value) {
  if (value < 1e-4 || value >= 1e15) return value.toExponential(0).replace("+", "");
  const notation = value >= 1e4 ? "compact" : "standard";
  return value.toLocaleString("en-US", { notation, maximumSignificantDigits: 3 });
}

const percent = (share, digits = 2) => (isKnown(share) ? `${number(100 * share, digits)}\u00a0%` : UNKNOWN);

/** A percentage, or odds where that would be mostly zeros. */
function chance(probability, digits = 2) {
  if (!(probability > 0 && probability < 0.001)) return percent(probability, digits);
  if (probability <= 1e-15) return "under 1 in 10¹⁵";
  const notation = probability <= 1e-6 ? "compact" : "standard";
  const style = { notation, compactDisplay: "long", maximumSignificantDigits: digits };
  return `1 in ${(1 / probability).toLocaleString("en-US", style)}`;
}

function bounds(lower, upper, format = (value) => number(value, 2)) {
  if (isKnown(lower) && isKnown(upper)) return `${format(lower)} to ${format(upper)}`;
  if (isKnown(lower)) return `over ${format(lower)}`;
  return isKnown(upper) ? `under ${format(upper)}` : "";
}

const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const sentence = (text) => `${capitalised(text).replace(/\.$/, "")}.`;

const duration = (days) => (days >= 730 ? `${tick(days / 365.25)} years` : `${tick(days)} day${days === 1 ? "" : "s"}`);

function day(isoDate) {
  const [year, month, date] = isoDate.split("-").map(Number);
  return `${date} ${"JanFebMarAprMayJunJulAugSepOctNovDec".slice(3 * month - 3, 3 * month)} ${year}`;
}
