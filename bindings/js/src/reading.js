import { HushsumError } from "./error.js";

/** @typedef {number | bigint | string} Value A number, or its decimal text. */

/**
 * One record: each measure and category by its name, in any letter case. A measure that is `null` is blank.
 * @typedef {{ [name: string]: Value | boolean | null }} Fields
 */

/**
 * A value, one for each of a vector's, a record, several records, or `null` for no reading.
 * @typedef {Value | ArrayLike<Value> | Fields | Fields[] | null} Reading
 */

/** The form's figures, as JSON that only its engine reads. */
export class Figures {
  json = "";
}

/**
 * @param {unknown} item
 * @returns {item is ArrayLike<unknown>}
 */
const isList = (item) =>
  typeof item === "object" && item !== null && (Symbol.iterator in item || ("length" in item && 0 in item));

/**
 * A reading as the texts that `reports.rs` takes.
 * @param {Reading} reading
 * @param {boolean} takesRecords Whether the cohort takes several, and so also none.
 * @returns {string[]}
 */
export function encoded(reading, takesRecords) {
  if (reading === null) return ["values"];
  if (reading instanceof Figures) return ["sheet", reading.json];
  const given = /** @type {unknown} */ (reading);
  const items = isList(given) ? Array.from(given) : [given];
  if (items.length === 0 && !takesRecords) {
    throw new HushsumError("bad-report", "the reading has no values\nhelp: pass a number, or null for no reading");
  }
  if (!items.every((item) => typeof item === "object" && item !== null)) return ["values", ...items.map(String)];
  const texts = items.flatMap((record) => {
    const fields = Object.entries(record).filter(([, value]) => value !== undefined);
    return [`${fields.length}`, ...fields.flatMap(([name, value]) => [name, value === null ? "" : `=${value}`])];
  });
  return ["records", ...texts];
}
