// What an operator should look into. Each trouble is `{title, detail, grave}`, and a grave one stops results.

import { current, total, used } from "./series.js";
import { count, counted, share, span, utc } from "./words.js";

const DAY_MS = 86400e3;
/** A cohort's end is near in its last tenth, and at most this long before. */
const NOTICE_MS = 30 * DAY_MS;

function awayKeepers({ cohort, keepers, now }) {
  const away = keepers.filter((keeper) => keeper.away);
  const spare = cohort.keepers - cohort.threshold - away.length;
  const outlook =
    spare < 0
      ? `No round opens until ${counted(-spare, "keeper")} ${spare === -1 ? "is" : "are"} back.`
      : `Rounds still open, and ${spare ? count(spare) : "no"} more may fail.`;
  return away.map(({ name, heard }) => ({
    title: `Keeper ${name} is away`,
    detail: `Last heard from ${span(heard, now)} ago. ${outlook}`,
    grave: spare < 0,
  }));
}

function stuckRounds(parts) {
  const stuck = parts.map((part) => part.stuck).filter(Boolean);
  if (stuck.length === 0) return [];
  const [number, { round, detail }] = [total(stuck, (some) => some.count), stuck[0].first];
  return [{ title: `${counted(number, "round")} ${number === 1 ? "is" : "are"} stuck`, detail: `Round ${round} ${detail}.`, grave: true }];
}

function failedRounds(parts) {
  const number = total(parts, ({ failed, expired }) => failed - expired);
  const latest = parts.flatMap((part) => part.pending).find((pending) => pending.waiting_for === "nothing");
  const detail = latest?.detail.split("\n")[0] ?? "They will never open.";
  return number ? [{ title: `${counted(number, "round")} failed`, detail, grave: true }] : [];
}

function refusals(parts) {
  const kinds = new Map();
  for (const { refusals, now } of parts) {
    for (const refused of refusals.filter(({ last }) => Date.parse(now) - Date.parse(last) < DAY_MS)) {
      const known = kinds.get(refused.code) ?? { count: 0, last: "" };
      kinds.set(refused.code, { ...refused, now, count: known.count + refused.count, last: [known.last, refused.last].sort()[1] });
    }
  }
  return [...kinds.values()].map(({ code, title, count, last, now }) => ({
    title: `${counted(count, "message")} refused as ${code}`,
    detail: `${title}. The latest was ${span(last, now)} ago.`,
  }));
}

/** The names of some members, out of this many. */
const listed = (names, number) => names.join(", ") + (number > names.length ? ` and ${count(number - names.length)} more` : "");

function liars(parts) {
  const recent = parts.filter(({ liars, now }) => liars && Date.parse(now) - Date.parse(liars.last) < DAY_MS);
  return recent.map(({ cohort, liars: { count: number, names } }) => {
    const outlook = cohort.keepers ? "Rounds open without those reports." : "No round opens without a sound report from every member.";
    return { title: `${counted(number, "member")} sent a bad proof`, detail: `${listed(names, number)}. ${outlook}`, grave: !cohort.keepers };
  });
}

function disputes(parts) {
  const recent = parts.flatMap(({ disputes: all, now }) => all.filter(({ found }) => Date.parse(now) - Date.parse(found) < DAY_MS));
  // The same dispute comes up round after round, so only the latest with the same keepers is shown.
  const latest = new Map(recent.sort((a, b) => a.round - b.round).map((it) => [JSON.stringify([it.keepers, it.counted]), it]));
  return [...latest.values()].map(({ round, count: number, names, keepers, counted: wereCounted }) => {
    const [whose, keeper] = [`Round ${round}, ${listed(names, number)}.`, `keeper ${keepers.join(" or ")}`];
    return wereCounted
      ? { title: `False check values from ${keeper}`, detail: `${whose} Other keepers showed the reports to be sound, and they count.`, grave: true }
      : { title: `${counted(number, "report")} in dispute`, detail: `${whose} Left out: either the member or ${keeper} is at fault.` };
  });
}

/** A successor that waits for its turn may have the wider range already. */
function narrowRanges(parts) {
  const [{ cohort, clamped }, latest] = [current(parts), parts.at(-1).cohort];
  const fix = cohort === latest ? "Widen it" : "Unless the successor has a wider one, widen it";
  return clamped
    .filter((it) => it.too_often)
    .map((it) => ({
      title: `The range${it.measure ? ` of ${it.measure}` : ""} is too narrow`,
      detail: `${share(it)} of recent readings were clamped, which biases the results. ${fix} with hushsum renew --range.`,
    }));
}

function groupsFault({ groups, pending }) {
  const grave = pending.some(({ waiting_for }) => waiting_for === "groups");
  return groups?.fault ? [{ title: "The groups need mending", detail: groups.fault.replace("\nhelp: ", ". To mend it, "), grave }] : [];
}

function nearEnd(last) {
  const [{ starts, ends, rounds }, now] = [last.cohort, last.now];
  const detail = "Reports stop then, unless the owner makes a successor.";
  const over = { title: "The cohort has ended", detail: "It needs a successor to go on.", grave: true };
  if (!ends) {
    const left = rounds - used(last);
    if (left === 0) return [over];
    return left <= rounds / 10 ? [{ title: `The cohort ends in ${counted(left, "round")}`, detail }] : [];
  }
  const left = Date.parse(ends) - Date.parse(now);
  if (left <= 0) return [over];
  const isNear = left <= Math.min(NOTICE_MS, (Date.parse(ends) - Date.parse(starts)) / 10);
  return isNear ? [{ title: `The cohort ends in ${span(now, ends)}`, detail: `That is ${utc(ends)}. ${detail}` }] : [];
}

/** A series' troubles, the grave ones first. */
export function troublesOf(parts) {
  const all = [
    awayKeepers(current(parts)),
    groupsFault(current(parts)),
    stuckRounds(parts),
    failedRounds(parts),
    liars(parts),
    disputes(parts),
    narrowRanges(parts),
    nearEnd(parts.at(-1)),
    refusals(parts),
  ].flat();
  return [...all.filter(({ grave }) => grave), ...all.filter(({ grave }) => !grave)];
}
