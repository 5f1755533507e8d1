// A cohort and its successors, as one stream. A "part" is one cohort's overview, with its latest `results`.

/** The service's cohorts by series, each in the order in which they take over. */
export function groupBySeries(cohorts) {
  const series = new Map();
  for (const cohort of cohorts) series.set(cohort.series, [...(series.get(cohort.series) ?? []), cohort]);
  const isFirst = (cohort) => cohort.id === cohort.series;
  const order = (a, b) => isFirst(b) - isFirst(a) || Date.parse(a.starts) - Date.parse(b.starts) || a.first_round - b.first_round;
  for (const cohorts of series.values()) cohorts.sort(order);
  return series;
}

export const total = (parts, figure) => parts.reduce((sum, part, at) => sum + figure(part, at), 0);

/** How many of a part's rounds have had a report. */
export const used = ({ opened, waiting, failed }) => opened + waiting + failed;

/** The part that is running: the latest that has had a report. */
export const current = (parts) => parts.findLast(used) ?? parts[0];

/** Whether a cohort carries on the numbering and the statistic of an earlier one, so that one axis holds both. */
function continues(earlier, later) {
  const isInOrder = later.first_round > earlier.first_round || later.starts === earlier.starts;
  return isInOrder && earlier.every === later.every && earlier.statistic === later.statistic;
}

/** How many rounds the series has. Those that a successor takes over count once. */
export function roundsOf(parts) {
  return total(parts, ({ cohort }, at) => {
    const next = parts[at + 1]?.cohort;
    return next && continues(cohort, next) ? Math.min(cohort.rounds, next.first_round - cohort.first_round) : cohort.rounds;
  });
}

/**
 * The most that the series has cost a member who was in every round, or null if any sums are exact. Cohorts' costs
 * add up. The total is for all rounds of the running cohort and of any after it.
 */
export function privacyOf(parts) {
  const running = parts.indexOf(current(parts));
  const counted = parts.filter((part, at) => used(part) || at === running || (at > running && part.privacy));
  if (counted.some((part) => !part.privacy)) return null;
  return {
    epsilon: total(counted, ({ privacy }) => privacy.epsilon),
    delta: total(counted, ({ privacy }) => privacy.delta),
    total_epsilon: total(counted, (part) => (parts.indexOf(part) < running ? part.privacy.epsilon : part.privacy.total_epsilon)),
    round_epsilon: parts[running].privacy.round_epsilon,
  };
}

/**
 * One round that two cohorts have opened, each with members of its own. Sums and counts add up, and so do their
 * intervals' ends, which errs on the wide side. Any other statistic is that of the larger group.
 */
function join(a, b) {
  if (!a.estimates.every(({ statistic }) => /^(sum|count)\b/.test(statistic))) return a.members > b.members ? a : b;
  const estimates = a.estimates.map((own, at) => {
    const add = (field) => (own[field] === null || b.estimates[at][field] === null ? null : own[field] + b.estimates[at][field]);
    const fields = ["value", "low", "high", "raw_value"].filter((field) => field in own);
    return { ...own, ...Object.fromEntries(fields.map((field) => [field, add(field)])) };
  });
  return { ...a, members: a.members + b.members, estimates };
}

/** What an estimate is, like `sum` or `import sum, tariff night`. */
export function nameOf({ statistic, measure, choices }) {
  return [measure ? `${measure} ${statistic}` : statistic, ...Object.entries(choices).map((choice) => choice.join(" "))].join(", ");
}

/** The series' results in order, back to the last change of what is collected. */
export function resultsOf(parts) {
  const names = ({ results }) => JSON.stringify(results[0].estimates.map(nameOf));
  let rounds = new Map();
  parts.filter((part) => part.results.length).forEach((part, at, all) => {
    if (at > 0 && !(continues(all[at - 1].cohort, part.cohort) && names(all[at - 1]) === names(part))) rounds = new Map();
    for (const result of part.results) {
      rounds.set(result.round, rounds.has(result.round) ? join(result, rounds.get(result.round)) : result);
    }
  });
  return [...rounds.values()].sort((a, b) => a.round - b.round);
}
