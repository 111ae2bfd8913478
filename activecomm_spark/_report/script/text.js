// Values as short, harmless text. `visible`, `number` and `counted` agree with wording.py.

/** @typedef {number | string} Amount A string holds an integer that a number would round. */

const UNSAFE = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const ROUGH = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const FINE = new Intl.NumberFormat("en", { maximumSignificantDigits: 14 });

/**
 * With the characters that break a line or reorder it spelled out, and the middle cut to keep within `limit`.
 * @param {string} text
 */
export function visible(text, limit = 300) {
  const spelled = text.replace(UNSAFE, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code.padStart(4, "0")}` : `\\x${code.padStart(2, "0")}`;
  });
  if (spelled.length <= limit) return spelled;
  const head = Math.floor((2 * limit) / 3);
  return `${spelled.slice(0, head)}…${spelled.slice(head + 1 - limit)}`;
}

/**
 * Cuts a label that has too little room down to the part that tells it from the others, such as a URL's last.
 * @param {() => string[]} labels asked for only if one has to be cut
 */
export function shortener(labels) {
  /** How much of each label's start some other one has too. @type {Map<string, number> | undefined} */
  let shared;
  return (/** @type {string} */ label, /** @type {number} */ room) => {
    if (label.length <= room) return visible(label);
    shared ??= sharedStarts(labels());
    const same = label.slice(0, shared.get(label));
    // From the start of a path's part, or else of a word, if the difference is then in sight.
    const starts = [same.search(/[^/\\]*$/), same.search(/[\p{L}\p{N}]*$/u), same.length - 2];
    const start = starts.find((each) => same.length - each < room - 2 && each < label.length) ?? 0;
    const rest = (start > starts[0] ? "…" : "") + label.slice(start);
    return visible(rest.length > room ? `${rest.slice(0, room - 1)}…` : rest);
  };
}

/** @param {string[]} labels */
function sharedStarts(labels) {
  const sorted = [...new Set(labels)].sort();
  /** @param {string} label @param {string} other */
  function inCommon(label, other = "") {
    let length = 0;
    while (length < label.length && label[length] === other[length]) length++;
    return length;
  }
  return new Map(sorted.map((it, at) => [it, Math.max(inCommon(it, sorted[at - 1]), inCommon(it, sorted[at + 1]))]));
}

/** Whole numbers in full, others to three digits. @param {number | null | undefined} value */
export function number(value) {
  if (value == null) return "–";
  if (value && Math.abs(value) < 0.0001) return value.toExponential(0);
  return (Math.abs(value) >= 100 ? WHOLE : ROUGH).format(value);
}

/** The value that a reader sees. @param {number} value */
export function asShown(value) {
  return Number(number(value).replaceAll(",", ""));
}

/** A weight may be money, so it keeps its cents. @param {Amount | null | undefined} value */
export function amount(value) {
  if (value == null) return "–";
  if (typeof value === "string") return WHOLE.format(BigInt(value));
  return Number.isInteger(value) ? WHOLE.format(value) : FINE.format(value).replace(/\.\d$/, "$&0");
}

/** @param {{weight?: Amount | null}[]} rows @returns {Amount} */
export function totalWeight(rows) {
  const weights = rows.map((row) => row.weight ?? 0);
  const total = weights.reduce((/** @type {number} */ sum, weight) => sum + Number(weight), 0);
  const isWhole = total > Number.MAX_SAFE_INTEGER && weights.every((weight) => Number.isInteger(Number(weight)));
  return isWhole ? String(weights.reduce((sum, weight) => sum + BigInt(weight), 0n)) : total;
}

/** @param {number} count @param {string} one */
export function counted(count, one, many = `${one}s`) {
  return `${number(count)} ${count === 1 ? one : many}`;
}

/** @param {string} text */
export function capital(text) {
  return text[0].toUpperCase() + text.slice(1);
}

/** In UTC, and only the day if that is all it has. @param {number | null | undefined} time in milliseconds */
export function moment(time) {
  const text = time == null ? null : new Date(time).toJSON();
  return text ? text.replace("T", " ").replace(/( 00:00:00\.000|\.000)?Z/, "") : "–";
}

/** @param {number | null} span in milliseconds */
export function duration(span) {
  if (span === null) return "–";
  const units = { days: 86_400_000, h: 3_600_000, min: 60_000 };
  const [unit, size] = Object.entries(units).find(([, size]) => span >= 2 * size) ?? ["s", 1000];
  return `${number(span < 1000 ? span / size : Math.round(span / size))} ${unit}`;
}
