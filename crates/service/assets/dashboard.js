// The dashboard. Names and labels are other people's text, so they only ever go into `textContent`.

import { Cells, unitOf } from "./cells.js";
import { drawChart, formatNumber } from "./chart.js";
import { element } from "./elements.js";
import { current, groupBySeries, nameOf, privacyOf, resultsOf, roundsOf, total } from "./series.js";
import { SMOOTHED_LEGEND, isSmoothed, smoothingSwitch } from "./smoothing.js";
import { troublesOf } from "./troubles.js";
import { Waiting } from "./waiting.js";
import { cost, count, counted, share, span, utc } from "./words.js";

const REFRESH_MS = 2000;
/** For a cohort whose successor has taken over. */
const RETIRED_REFRESH_MS = 20000;
const ROUNDS_SHOWN = 672;
const TOKEN = "hushsum token";
/** A service that listens everywhere gives one of these as its address, and they lead to this machine. */
const UNSPECIFIED = ["0.0.0.0", "[::]"];

const byId = (id) => document.getElementById(id);
const dotted = (phrases) => phrases.filter(Boolean).join(" · ");
const cards = new Map();
let timer;

class Unauthorized extends Error {}

async function fetchOk(url) {
  if (!isSecureContext && !UNSPECIFIED.includes(location.hostname)) {
    throw new Error("Plain HTTP would show the token to the network. Open this page with https, or through a tunnel");
  }
  const token = sessionStorage.getItem(TOKEN) ?? "";
  if (!/^[!-~]+$/.test(token)) throw new Unauthorized();
  const response = await fetch(url, { headers: { Authorization: `Bearer ${token}` } });
  if (response.status === 401) throw new Unauthorized();
  if (!response.ok) throw new Error(response.status === 503 ? "The service is unavailable" : `Error ${response.status}`);
  return response;
}

const fetchJson = async (url) => (await fetchOk(url)).json();

/** One series' place on the page: a cohort, and any successors. */
class Card {
  constructor(series) {
    this.series = series;
    /** Each cohort's overview with its latest results, the earliest cohort first. */
    this.parts = [];
    this.results = [];
    this.shown = new Map();
    this.root = byId("cohorts").appendChild(byId("cohort").content.firstElementChild.cloneNode(true));
    this.find("select").onchange = () => this.draw();
    this.find(".download").onclick = () => this.download().catch(showFailure);
    this.smoothing = smoothingSwitch(this.find(".series .row"), () => this.refresh(this.parts.map((part) => part.cohort)).catch(showFailure));
    this.cells = new Cells(this.find(".cells"), fetchOk, showFailure);
    this.waiting = new Waiting(fetchJson);
    addEventListener("resize", () => this.draw());
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  set(selector, text) {
    // Writing the same text again would clear a selection in it.
    if (this.find(selector).textContent !== text) this.find(selector).textContent = text;
  }

  /** Fills a list, unless it shows these entries already. */
  list(selector, entries, item) {
    const shown = JSON.stringify(entries);
    if (shown !== this.shown.get(selector)) this.find(selector).replaceChildren(...entries.map(item));
    this.shown.set(selector, shown);
    this.find(selector).hidden = entries.length === 0;
  }

  async fetchPart({ id }) {
    const known = this.parts.find((part) => part.cohort.id === id);
    const isRetired = known && !known.waiting && this.parts.indexOf(known) < this.parts.indexOf(current(this.parts));
    const query = this.smoothing.query();
    if (isRetired && query === known.query && Date.now() - known.fetched < RETIRED_REFRESH_MS) return known;
    const overview = await fetchJson(`v1/cohorts/${id}`);
    const isSame = overview.opened === known?.opened && query === known.query;
    const { results } = isSame ? known : await fetchJson(`v1/cohorts/${id}/results?last=true&limit=${ROUNDS_SHOWN}&group=${query}`);
    return { ...overview, results, query, fetched: Date.now() };
  }

  async refresh(cohorts) {
    const parts = await Promise.all(cohorts.map((cohort) => this.fetchPart(cohort)));
    const hasNews = parts.some((part, at) => part.results !== this.parts[at]?.results);
    this.parts = parts;
    this.smoothing.offer(Boolean(privacyOf(parts)));
    if (hasNews) {
      this.results = resultsOf(parts).slice(-ROUNDS_SHOWN);
      this.draw();
    }
    this.describe(parts);
    this.describePrivacy(parts);
    this.describeClamping(current(parts));
    this.describeKeepers(current(parts));
    this.explainEmpty(current(parts));
    this.list(".troubles", troublesOf(parts), ({ title, detail, grave }) => {
      const row = element("li", "", grave ? "grave" : "");
      row.append(element("strong", title), element("p", detail));
      return row;
    });
    await Promise.all([this.listWaiting(parts), this.cells.refresh(parts)]);
  }

  describe(parts) {
    const { cohort, enrolled, active, barred, groups } = current(parts);
    this.set(".label", cohort.label || `Cohort ${this.series.slice(0, 8)}`);
    const left = enrolled - active - barred;
    const terms = [
      cohort.keepers ? `${count(active)} of ${count(cohort.members)} members enrolled` : `${count(cohort.members)} members`,
      left && `${count(left)} left`,
      barred && `${count(barred)} barred`,
      groups?.grouped && `${count(groups.grouped)} in groups`,
      cohort.keepers && `quorum ${count(cohort.quorum)}`,
      cohort.every && `a round every ${cohort.every}`,
      parts.length > 1 && `cohort ${parts.indexOf(current(parts)) + 1} of ${parts.length}`,
    ];
    this.set(".terms", dotted([...terms, cohort.id.slice(0, 16)]));

    const [opened, waiting, failed, expired] = ["opened", "waiting", "failed", "expired"].map((key) => total(parts, (part) => part[key]));
    // Two cohorts may each have opened a round.
    const times = parts.flatMap((part) => part.results.map(({ round, time }) => time ?? round));
    const repeats = times.length - new Set(times).size;
    this.set(".opened", count(opened - repeats));
    const others = [waiting && `${count(waiting)} in progress`, failed - expired && `${count(failed - expired)} failed`, expired && `${count(expired)} expired`];
    this.set(".opened-note", dotted([`of ${count(roundsOf(parts))}`, ...others]));

    const { cohort: last, now } = parts.at(-1);
    const isOver = Date.parse(last.ends) <= Date.parse(now);
    this.set(".end", last.ends ? last.ends.slice(0, 10) : `Round ${last.first_round + last.rounds - 1}`);
    this.set(".end-note", !last.ends ? "is the last" : isOver ? `${span(last.ends, now)} ago` : `in ${span(now, last.ends)}`);
  }

  describeClamping({ clamped }) {
    const shares = clamped.map((it) => `${it.measure ?? ""} ${share(it)}`.trim());
    this.set(".clamped", clamped.length ? `Clamped to the range in the last ${counted(clamped[0].rounds, "round")}: ${dotted(shares)}` : "");
    this.find(".clamped").hidden = clamped.length === 0;
  }

  describeKeepers({ cohort, keepers, privacy }) {
    const spare = cohort.keepers - cohort.threshold;
    const who = spare ? `Any ${cohort.threshold} of ${cohort.keepers} keepers open a round, so ${spare} may fail.` : "Every keeper must answer, so none may fail.";
    const noise = privacy ? `The ${cohort.noise_from} add the noise.` : "";
    this.set(".roles", `${cohort.keepers ? who : "Every member must report."} ${noise}`.trim());
    const states = keepers.map(({ name, heard, away }) => [name, away ? "away" : heard ? "" : "not heard from"]);
    this.list(".keepers", states, ([name, state]) => element("li", state ? `${name}: ${state}` : name, state === "away" ? "alert" : state ? "quiet" : ""));
  }

  describePrivacy(parts) {
    const privacy = privacyOf(parts);
    this.set(".spent", privacy ? `ε = ${cost(privacy.epsilon)}` : "No guarantee");
    this.find(".spent").classList.toggle("alert", !privacy);
    this.find("progress").hidden = !privacy;
    this.find("progress").value = privacy ? privacy.epsilon / privacy.total_epsilon : 0;
    const budget = privacy && `of ${cost(privacy.total_epsilon)} · δ = ${cost(privacy.delta)} · ε = ${cost(privacy.round_epsilon)} a round`;
    const scope = parts[0].cohort.id !== this.series ? "without earlier cohorts, which are not served here" : parts.length > 1 && `over ${parts.length} cohorts`;
    this.set(".spent-note", budget ? dotted([budget, scope]) : "These sums are exact: no noise is added.");
  }

  explainEmpty({ cohort }) {
    const panel = cohort.threshold < cohort.keepers ? `${cohort.threshold} keepers have` : "every keeper has";
    const url = new URL(".", location.href).href.replace(/\/$/, "");
    const needs = cohort.keepers
      ? `at least ${count(cohort.quorum)} members have reported and ${panel} answered`
      : `all ${count(cohort.members)} members have reported`;
    this.set(".empty-why", `A round opens when ${needs}. To get there:`);
    const steps = [
      cohort.keepers && `hushsum join --server ${url} --identity ID --invitation INVITATION -o MEMBER.key`,
      cohort.keepers && `hushsum keeper ${url} --key KEEPER.key`,
      `hushsum member ${url} --key MEMBER.key VALUES`,
    ];
    this.set(".empty-how", steps.filter(Boolean).join("\n"));
  }

  async listWaiting(parts) {
    const entries = await this.waiting.entriesOf(parts);
    this.list(".waiting ul", entries, (entry) => this.waiting.item(entry));
    this.find(".waiting").hidden = entries.length === 0;
  }

  draw() {
    const empty = this.results.length === 0;
    this.find(".empty").hidden = !empty;
    this.find(".download").hidden = empty;
    // A survey of one round has nothing to draw over time.
    this.find(".series").hidden = empty || roundsOf(this.parts) === 1;
    const select = this.find("select");
    this.list("select", this.results[0]?.estimates.map(nameOf) ?? [], (name) => new Option(name));
    select.hidden = select.length < 2;
    const points = this.results.map(({ estimates, ...round }) => ({ ...round, ...estimates[select.selectedIndex] }));
    this.showPoint(points.at(-1));
    drawChart(this.find(".chart"), points, (point) => this.showPoint(point ?? points.at(-1)));
  }

  showPoint(point) {
    this.set(".latest-name", point ? `Round ${point.round}, ${nameOf(point)}${isSmoothed(point) ? ", smoothed" : ""}` : "Latest round");
    this.set(".latest", point ? `${formatNumber(point.value, point.low === point.high ? 15 : 4)} ${unitOf(current(this.parts).cohort, point)}`.trim() : "–");
    const interval = point && point.low !== point.high && `${formatNumber(point.low)} to ${formatNumber(point.high)}`;
    this.set(".latest-note", point ? [interval, `${count(point.members)} reports`].filter(Boolean).join(" · ") : "");
    const legend = isSmoothed(point) ? SMOOTHED_LEGEND : "Estimate inside its 95% interval";
    this.set(".legend", `${legend}${point?.time ? ` · marked: ${utc(point.time)}` : ""}`);
  }

  /** Joins all pages of every cohort's CSV. Cohorts with other columns get a file of their own. */
  async download() {
    const files = new Map();
    for (const { cohort } of this.parts) {
      for (let query = `?format=csv${this.smoothing.query()}`; query; ) {
        const response = await fetchOk(`v1/cohorts/${cohort.id}/results${query}`);
        const text = await response.text();
        const header = text.slice(0, text.indexOf("\n") + 1);
        if (!files.has(header)) files.set(header, [header]);
        files.get(header).push(text.slice(header.length));
        query = response.headers.get("Link")?.match(/<(.*)>/)[1];
      }
    }
    [...files.values()].forEach((pages, at) => {
      const href = URL.createObjectURL(new Blob(pages, { type: "text/csv" }));
      const download = `hushsum-${this.series.slice(0, 8)}${at ? `-${at + 1}` : ""}.csv`;
      Object.assign(document.createElement("a"), { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    });
  }
}

function showStatus(text, failed) {
  byId("status").textContent = text;
  byId("status").classList.toggle("alert", failed);
}

function showFailure(error) {
  showStatus(`${error instanceof TypeError ? "Cannot reach the service" : error.message}. Trying again.`, true);
}

function signOut(refused) {
  sessionStorage.removeItem(TOKEN);
  cards.clear();
  byId("cohorts").replaceChildren();
  showStatus("", false);
  byId("sign-in").hidden = false;
  byId("sign-out").hidden = true;
  byId("refused").hidden = !refused;
}

async function refresh() {
  try {
    const cohorts = await fetchJson("v1/cohorts");
    byId("sign-in").hidden = true;
    byId("sign-out").hidden = false;
    for (const [series, own] of groupBySeries(cohorts)) {
      if (!cards.has(series)) cards.set(series, new Card(series));
      await cards.get(series).refresh(own);
    }
    showStatus("Live", false);
  } catch (error) {
    if (error instanceof Unauthorized) return signOut(sessionStorage.getItem(TOKEN) !== null);
    showFailure(error);
  }
  clearTimeout(timer);
  timer = setTimeout(() => document.hidden || refresh(), REFRESH_MS);
}

/** A link may carry the token in its fragment, which no server sees. It is taken out of the address at once. */
function start() {
  if (location.hash.startsWith("#token=")) {
    sessionStorage.setItem(TOKEN, location.hash.slice("#token=".length));
    history.replaceState(null, "", location.pathname);
  }
  refresh();
}

byId("sign-in").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem(TOKEN, byId("token").value.trim());
  byId("token").value = "";
  refresh();
};
byId("sign-out").onclick = () => signOut(false);
document.onvisibilitychange = () => document.hidden || refresh();
onhashchange = start;
start();
