/** In seconds. No zone changes its offset and changes it back within a week. */
const WEEK = 7 * 86_400;
const HORIZON = Date.UTC(2100, 0) / 1000;

/** @type {Map<string, Uint8Array>} */
const known = new Map([["UTC", new Uint8Array()]]);

/**
 * A time zone from 1970 to 2100 as a TZif file (RFC 8536), or no bytes if the host does not know it.
 * The host has all zones already, so the package need not carry them.
 * @param {string} timeZone
 */
export function rulesOf(timeZone) {
  try {
    const rules = known.get(timeZone) ?? tzif(changesOf(timeZone));
    known.set(timeZone, rules);
    return rules;
  } catch (error) {
    if (error instanceof RangeError) return new Uint8Array();
    throw error;
  }
}

/**
 * Each time from which a new offset holds, with that offset, both in seconds.
 * @param {string} timeZone
 */
function changesOf(timeZone) {
  const { format } = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  const offsetAt = (/** @type {number} */ time) => {
    const [, sign, ...parts] = /GMT(?:(.)(\d\d):(\d\d)(?::(\d\d))?)?$/.exec(format(1000 * time)) ?? unreadable();
    return (sign === "+" ? 1 : -1) * parts.reduce((sum, part) => 60 * sum + Number(part ?? 0), 0);
  };
  const changes = [{ time: 0, offset: offsetAt(0) }];
  for (let before = 0; before < HORIZON; ) {
    const { offset } = changes[changes.length - 1];
    let after = before + WEEK;
    if (offsetAt(after) !== offset) {
      while (after - before > 1) {
        const middle = Math.floor((before + after) / 2);
        if (offsetAt(middle) === offset) before = middle;
        else after = middle;
      }
      changes.push({ time: after, offset: offsetAt(after) });
    }
    before = after;
  }
  return changes;
}

/** @returns {never} */
function unreadable() {
  throw new RangeError("the host does not give offsets");
}

/** @param {{ time: number, offset: number }[]} changes */
function tzif(changes) {
  const offsets = [...new Set(changes.map(({ offset }) => offset))];
  const bigEndian = (/** @type {number} */ value, length = 4) =>
    Array.from({ length }, (_, at) => Number((BigInt(value) >> BigInt(8 * (length - 1 - at))) & 255n));
  const block = (/** @type {typeof changes} */ listed) => [
    ...new TextEncoder().encode("TZif2".padEnd(20, "\0")),
    ...[0, 0, 0, listed.length, offsets.length, 1].flatMap((count) => bigEndian(count)),
    ...listed.flatMap(({ time }) => bigEndian(time, 8)),
    ...listed.map(({ offset }) => offsets.indexOf(offset)),
    ...offsets.flatMap((offset) => [...bigEndian(offset), 0, 0]),
    0,
  ];
  // The first block is for readers of version 1. The two line breaks hold no rule for later years.
  return Uint8Array.from([...block([]), ...block(changes), 10, 10]);
}
