// The rounds that have no result yet, with who has submitted and who has not.

import { element } from "./elements.js";
import { current } from "./series.js";
import { count, utc } from "./words.js";

const ROUNDS_SHOWN = 6;
/** Of each list of names, so many are fetched, and so many are shown before it is unfolded. */
const [NAMES_FETCHED, NAMES_SHOWN] = [500, 20];
/** The service goes through every member for a list, so it is asked for at most this many a millisecond. */
const MEMBERS_PER_MS = 10;
/** Not every change shows in an overview. */
const STALE_MS = 30000;

/** A few names, which unfold into all that were fetched. */
function namesOf(title, all, { members }, state) {
  const names = members.filter((member) => member.state === state).map(({ name }) => name);
  const text = (from, to) => `${names.slice(from, to).join(", ")}${all > to ? ` and ${count(all - to)} more` : ""}`;
  const head = `${title} (${count(all)}): ${text(0, NAMES_SHOWN)}`;
  return all > 0 && { state, head, rest: names.length > NAMES_SHOWN && text(NAMES_SHOWN, names.length) };
}

/** A card's list of waiting rounds. */
export class Waiting {
  constructor(fetchJson) {
    this.fetchJson = fetchJson;
    this.known = new Map();
    /** The lists of names that the reader has unfolded. */
    this.unfolded = new Set();
  }

  /** What to show of each round. A survey's current round is there even before its first report. */
  async entriesOf(parts) {
    const pending = parts.toReversed().flatMap((part) => part.pending.map((it) => [part, it])).slice(0, ROUNDS_SHOWN);
    const running = current(parts);
    const wanted = pending.length || !running.cohort.keepers ? pending : [[running, null]];
    const known = new Map();
    const entries = await Promise.all(wanted.map(async ([part, it]) => {
      const key = `${part.cohort.id} ${it?.round}`;
      const sign = JSON.stringify([it, part.enrolled, part.active, part.opened]);
      let own = this.known.get(key);
      const age = Date.now() - own?.fetched;
      if (!own || ((sign !== own.sign || age > STALE_MS) && age >= Math.floor(part.enrolled / MEMBERS_PER_MS))) {
        const query = `limit=${NAMES_FETCHED}${it ? `&round=${it.round}` : ""}`;
        own = { sign, fetched: Date.now(), found: await this.fetchJson(`v1/cohorts/${part.cohort.id}/submissions?${query}`) };
      }
      known.set(key, own);
      const isAwaited = own.found.stage === "collecting" && (part.opened === 0 || own.found.due);
      return (it || isAwaited) && entryOf(key, it, own.found);
    }));
    this.known = known;
    return entries.filter(Boolean);
  }

  item({ key, round, state, hasFailed, lists, unenrolled }) {
    const row = element("li", "");
    row.append(element("strong", `Round ${round}`), element("p", state, hasFailed ? "alert" : ""));
    for (const { state, head, rest } of lists) {
      if (!rest) {
        row.append(element("p", head, "quiet"));
        continue;
      }
      const [list, id] = [row.appendChild(element("details", "", "quiet")), `${key} ${state}`];
      list.append(element("summary", head), element("p", rest));
      list.open = this.unfolded.has(id);
      list.ontoggle = () => (list.open ? this.unfolded.add(id) : this.unfolded.delete(id));
    }
    if (unenrolled) row.append(element("p", `Yet to enrol: ${count(unenrolled)}`, "quiet"));
    return row;
  }
}

function entryOf(key, pending, found) {
  const hasFailed = pending?.waiting_for === "nothing";
  const due = found.due && found.stage === "collecting" && pending?.waiting_for !== "deadline" && `due ${utc(found.due)}`;
  const state = [`${count(pending?.reported ?? 0)} reported`, pending?.detail ?? `needs ${count(found.quorum)}`, due];
  const lists = [namesOf("Submitted", found.submitted, found, "submitted"), namesOf("Not submitted", found.not_submitted, found, "not-submitted")];
  return {
    key,
    round: found.round,
    state: hasFailed ? pending.detail : state.filter(Boolean).join(" · "),
    hasFailed,
    lists: lists.filter(Boolean),
    unenrolled: found.not_enrolled,
  };
}
