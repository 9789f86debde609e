// Numbers as a person would write them. The templates have their own, in formats.py.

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
  if (exponent <= -5 || exponent >= 15) return `${mantissa}e${exponent}`;
  if (exponent >= 6) {
    return value.toLocaleString("en-US", {
      notation: "compact",
      compactDisplay: "long",
      maximumSignificantDigits: digits,
    });
  }
  return fixed(value, Math.max(digits - 1 - exponent, 0));
}

/** A fitted age. In years, its digits mean nothing beyond these limits. */
function fittedAge(age, unit, digits = 3) {
  if (unit !== "years" || !isKnown(age) || (age >= 0.01 && age <= 1000)) return number(age, digits);
  return age < 0.01 ? "<0.01" : ">1,000";
}

/** A round number for an axis: 0.5, 20, 1K. */
function tick(value) {
  if (value === 0) return "0";
  if (value < 1e-4 || value >= 1e15) return value.toExponential(0).replace("+", "");
  const notation = value >= 1e4 ? "compact" : "standard";
  return value.toLocaleString("en-US", { notation, maximumSignificantDigits: 3 });
}

const percent = (share, digits = 2) =>
  (isKnown(share) ? `${number(100 * share, digits)}\u00a0%` : UNKNOWN);

/** Odds, so that small chances compare at a glance; a percentage for large ones. */
function chance(probability) {
  if (!(probability > 0 && probability < 0.1)) return percent(probability);
  if (probability <= 1e-15) return "under 1 in 10¹⁵";
  const notation = probability <= 1e-6 ? "compact" : "standard";
  const style = { notation, compactDisplay: "long", maximumSignificantDigits: 2 };
  return `1 in ${(1 / probability).toLocaleString("en-US", style)}`;
}

function bounds(lower, upper, format = (value) => number(value, 2)) {
  if (isKnown(lower) && isKnown(upper)) return `${format(lower)} to ${format(upper)}`;
  if (isKnown(lower)) return `from ${format(lower)}`;
  return isKnown(upper) ? `under ${format(upper)}` : "";
}

const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const sentence = (text) => `${capitalised(text).replace(/\.$/, "")}.`;

/** A status from the tables, which may have a colon of its own, as the reason for `claim`. */
const because = (claim, status) =>
  (status.includes(":") ? `${claim}. ${sentence(status)}` : `${claim}: ${status}.`);

const duration = (days) =>
  (days >= 730 ? `${tick(days / 365.25)} years` : `${tick(days)} day${days === 1 ? "" : "s"}`);

function day(isoDate) {
  const [year, month, date] = isoDate.split("-").map(Number);
  return `${date} ${"JanFebMarAprMayJunJulAugSepOctNovDec".slice(3 * month - 3, 3 * month)} ${year}`;
}
