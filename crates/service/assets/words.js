// Numbers and times, as the page writes them.

import { formatNumber } from "./chart.js";

export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const utc = (time) => `${time.slice(0, 19).replace("T", " ")} UTC`;

/** The time between two others, in its largest whole unit. */
export function span(from, to) {
  const seconds = Math.abs(Date.parse(to) - Date.parse(from)) / 1000;
  const units = [[86400, "day"], [3600, "hour"], [60, "minute"]];
  const [length, unit] = units.find(([length]) => seconds >= 2 * length) ?? [1, "second"];
  return counted(Math.floor(seconds / length), unit);
}

/** A privacy cost to three digits, never rounded down. */
export function cost(number) {
  if (number === 0) return "0";
  const unit = 10 ** (Math.floor(Math.log10(number)) - 2);
  const rounded = Math.ceil(number / unit - 1e-9) * unit;
  return rounded < 1e-3 ? Number(rounded.toPrecision(3)).toExponential() : formatNumber(rounded, 3);
}

const percent = (fraction) => `${(100 * fraction).toFixed(1)}%`;

/** A fraction with its interval. */
export const share = ({ value, low, high }) =>
  high - low > 0.1 ? `${percent(low)} to ${percent(high)}` : `${percent(value)} (${percent(low)} to ${percent(high)})`;
