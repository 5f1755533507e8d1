// One opened round as a table: a row for each cell and total, and a column for each figure.

import { element } from "./elements.js";
import { count, counted, utc } from "./words.js";

const ROWS_PER_PAGE = 50;
const DIGITS = new Intl.NumberFormat("en", { maximumFractionDigits: 20 });

/** An estimate can have more digits than a float, so it stays text where the browser allows. */
const keepDigits = (key, value, context) =>
  typeof value === "number" && ["value", "low", "high"].includes(key) ? (context?.source ?? value) : value;

/** A count has no unit, and a variance has its measure's squared. */
export function unitOf(cohort, { statistic, measure }) {
  const unit = cohort.measures.find(({ name }) => name === measure)?.unit;
  return (unit && { sum: unit, mean: unit, variance: `${unit}²` }[statistic]) ?? "";
}

function headingOf(cohort, estimate) {
  const unit = unitOf(cohort, estimate);
  return [estimate.measure, estimate.statistic, unit && `(${unit})`].filter(Boolean).join(" ");
}

/**
 * The `keys` that tell rows apart, the `columns`' headings, and the `rows`. In a row's `labels`, null stands for all
 * together. Without categories each group is a row, and with neither each figure is.
 */
function tableOf(cohort, result, group) {
  const categories = cohort.categories.map(({ name }) => name);
  if (!categories.length && !result.groups.length) {
    const rows = result.estimates.map((it) => ({ labels: [headingOf(cohort, it)], figures: [it] }));
    return { keys: ["figure"], columns: ["estimate"], rows };
  }
  const [columns, rows] = [new Map(), new Map()];
  const add = (labels, estimate) => {
    const [row, column] = [JSON.stringify(labels), JSON.stringify([estimate.measure, estimate.statistic])];
    if (!columns.has(column)) columns.set(column, { at: columns.size, heading: headingOf(cohort, estimate) });
    if (!rows.has(row)) rows.set(row, { labels, figures: [] });
    rows.get(row).figures[columns.get(column).at] = estimate;
  };
  if (categories.length) {
    const choice = ({ choices }, name) => (Object.hasOwn(choices, name) ? choices[name] : null);
    for (const it of (group ?? result).estimates) add(categories.map((name) => choice(it, name)), it);
  } else {
    for (const own of [result, ...result.groups]) {
      add([own.group ?? null], { statistic: "reports", measure: null, value: own.members, low: null, high: null });
      for (const it of own.estimates) add([own.group ?? null], it);
    }
  }
  const headings = [...columns.values()].map(({ heading }) => heading);
  return { keys: categories.length ? categories : ["group"], columns: headings, rows: [...rows.values()] };
}

const hasInterval = (figure) => Boolean(figure) && figure.low !== null && figure.high !== null && figure.low !== figure.high;

/** A number with the decimals that the service gave it, so that a column's points line up. */
function digitsOf(number) {
  const [whole, decimals] = String(number).split(".");
  return /e/i.test(number) || !decimals ? DIGITS.format(number) : `${DIGITS.format(whole)}.${decimals}`;
}

function figureCell(figure) {
  const cell = element("td", (figure?.value ?? null) === null ? "–" : digitsOf(figure.value));
  if (hasInterval(figure)) cell.append(element("small", `${digitsOf(figure.low)} to ${digitsOf(figure.high)}`));
  return cell;
}

const header = (text, scope, className) => Object.assign(element("th", text, className), { scope });

/** A card's table. It follows the latest opened round, until the reader chooses another. */
export class Cells {
  constructor(root, fetchOk, onFailure) {
    Object.assign(this, { root, fetchOk, parts: [], round: null, page: 0, asked: 0 });
    const choose = (round) => {
      this.round = round;
      this.load().catch(onFailure);
    };
    this.find(".round").onchange = ({ target }) => choose(Number.isInteger(target.valueAsNumber) ? target.valueAsNumber : null);
    this.find(".to-latest").onclick = () => choose(null);
    this.find(".group").onchange = this.find(".part").onchange = () => choose(this.round);
    this.find(".filter").oninput = () => this.draw(0);
    this.find(".earlier").onclick = () => this.draw(this.page - 1);
    this.find(".later").onclick = () => this.draw(this.page + 1);
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  /** Fills a menu with `[text, value]`, keeps its choice if that is still there, and gives the choice. */
  offer(selector, entries) {
    const menu = this.find(selector);
    const { value } = menu;
    menu.replaceChildren(...entries.map((entry) => new Option(...entry)));
    if (entries.some((entry) => entry[1] === value)) menu.value = value;
    menu.parentElement.hidden = entries.length < 2;
    return menu.value;
  }

  async refresh(parts) {
    this.parts = parts.filter((part) => part.results.length);
    const opened = this.parts.map((part) => part.opened).join();
    if (opened !== this.opened) await this.load();
    this.opened = opened;
  }

  async fetchRound({ id }, round, query) {
    const response = await this.fetchOk(`v1/cohorts/${id}/results?from=${round}&limit=1&${query}`);
    return JSON.parse(await response.text(), keepDigits).results.find((result) => result.round === round);
  }

  async load() {
    const [asked, last] = [++this.asked, this.parts.at(-1)];
    // A lone figure is in the headline already.
    this.root.hidden = !last || (last.results[0].estimates.length < 2 && !last.groups?.shown);
    if (this.root.hidden) return;
    const latest = last.results.at(-1).round;
    const round = this.round ?? latest;
    const has = ({ cohort }) => cohort.first_round <= round && round < cohort.first_round + cohort.rounds;
    // With categories, all groups' estimates together can be very many, so only one group's are fetched.
    const fetchOwn = async ({ cohort }) => ({ cohort, result: await this.fetchRound(cohort, round, `estimates=${!cohort.categories.length}`) });
    const found = (await Promise.all(this.parts.filter(has).toReversed().map(fetchOwn))).filter(({ result }) => result);
    if (asked !== this.asked) return;
    const id = this.offer(".part", found.map(({ cohort }) => [cohort.id.slice(0, 16), cohort.id]));
    let { cohort, result } = found.find((it) => it.cohort.id === id) ?? {};
    const groups = cohort?.categories.length ? result.groups.map(({ group }) => [group, group]) : [];
    const path = this.offer(".group", [["All members", ""], ...groups]);
    if (cohort?.categories.length) result = await this.fetchRound(cohort, round, `group=${encodeURIComponent(path)}`);
    if (asked !== this.asked) return;

    const input = this.find(".round");
    Object.assign(input, { min: Math.min(...this.parts.map((part) => part.cohort.first_round)), max: Math.max(...this.parts.map((part) => part.results.at(-1).round)) });
    // A new round must not change what the reader is typing.
    if (this.round !== null || document.activeElement !== input || input.value === "") input.value = round;
    input.parentElement.hidden = this.parts.length === 1 && last.opened === 1;
    this.find(".to-latest").hidden = this.round === null;
    const group = result?.groups.find((it) => it.group === path);
    this.table = result ? tableOf(cohort, result, group) : { keys: [], columns: [], rows: [] };
    const isNoisy = this.table.rows.some((row) => row.figures.some(hasInterval));
    const facts = result
      ? [result.time && `from ${utc(result.time)}`, group?.group, counted((group ?? result).members, "report"), isNoisy && "95% intervals are under the estimates"]
      : ["It has not opened."];
    this.find("h3").textContent = `Results of round ${round}`;
    this.find(".about").textContent = facts.filter(Boolean).join(" · ");
    this.draw(this.page);
  }

  draw(page) {
    const { keys, columns, rows } = this.table;
    const filter = this.find(".filter");
    filter.parentElement.hidden = rows.length <= ROWS_PER_PAGE;
    const words = filter.parentElement.hidden ? [] : filter.value.toLowerCase().split(/\s+/);
    const matching = rows.filter(({ labels }) => words.every((word) => labels.some((label) => (label ?? "all").toLowerCase().includes(word))));
    this.page = Math.max(0, Math.min(page, Math.ceil(matching.length / ROWS_PER_PAGE) - 1));
    const first = this.page * ROWS_PER_PAGE;
    const shown = matching.slice(first, first + ROWS_PER_PAGE);

    this.find("thead tr").replaceChildren(...keys.map((key) => header(key, "col", "key")), ...columns.map((heading) => header(heading, "col")));
    const line = ({ labels, figures }) => {
      const row = element("tr", "", labels.includes(null) ? "total" : "");
      row.append(...labels.map((label) => header(label ?? "All", "row", label === null ? "key all" : "key")));
      row.append(...columns.map((_, at) => figureCell(figures[at])));
      return row;
    };
    this.find("tbody").replaceChildren(...shown.map(line));
    this.find(".scroll").hidden = rows.length === 0;
    this.find(".pages").hidden = rows.length <= ROWS_PER_PAGE;
    this.find(".pages p").textContent = shown.length ? `Rows ${count(first + 1)} to ${count(first + shown.length)} of ${count(matching.length)}` : "No row matches.";
    this.find(".earlier").disabled = first === 0;
    this.find(".later").disabled = first + shown.length === matching.length;
  }
}
