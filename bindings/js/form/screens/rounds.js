/** Which round, and what stands in it. */
/** @import { Contributor } from "../contributor.js" */
/** @import { Round } from "../types.js" */
import { capitalised, h, sentence } from "../dom.js";
import { troubleOf } from "../trouble.js";
import { actions, alertIn, bullets, busy, button, facts, figuresTable, panel, show } from "../widgets.js";
import { showFigures } from "./figures.js";
import { reminder } from "./keeping.js";

/**
 * Goes straight to the round, unless there is a choice to make or none is open.
 * @param {Contributor} contributor
 */
export function showHome(contributor) {
  const round = contributor.rounds.list.find(({ number }) => number === contributor.rounds.default);
  if (round) showRound(contributor, round);
  else showRounds(contributor);
}

/**
 * @param {Contributor} contributor
 * @param {Round} round
 */
function showRound(contributor, round) {
  if (round.code) showReceipt(contributor, round);
  else showFigures(contributor, round);
}

/**
 * A way to the other rounds, if any has something to do or see.
 * @param {Contributor} contributor
 * @param {Round} round
 */
export function otherRounds(contributor, round) {
  const hasOthers = contributor.rounds.list.some((it) => it.number !== round.number && (it.isOpen || it.code));
  return hasOthers && button("Other rounds", () => showRounds(contributor), "link");
}

/** @param {Contributor} contributor */
function showRounds(contributor) {
  const { list, notice } = contributor.rounds;
  const [isAnyOpen, news] = [list.some(({ isOpen }) => isOpen), h("div")];
  const item = (/** @type {Round} */ round) => {
    const state = round.code ? "Your figures were received." : round.isOpen ? "You have not sent figures yet." : "The service has no figures from you.";
    const go = (round.code || round.isOpen) && button(round.code ? "See the receipt" : "Enter figures", () => showRound(contributor, round), round.code ? "plain" : "primary");
    if (go) go.setAttribute("aria-describedby", `round-${round.number}`);
    const about = h("div", {}, h("h2", { id: `round-${round.number}` }, capitalised(round.name)), h("p", {}, `${state} ${round.deadline}`));
    return h("li", {}, about, go);
  };
  const lookAgain = () =>
    contributor.refresh().then(
      () => showHome(contributor),
      async (error) => {
        const { title, lines } = await troubleOf(error, contributor.invitation, contributor.about.owner);
        alertIn(news, panel("fault", title, lines));
      },
    );
  show(
    isAnyOpen ? "Choose a round" : "No round is open",
    notice && h("p", {}, sentence(notice)),
    list.length > 0 && h("ul", { class: "rounds" }, list.map(item)),
    !isAnyOpen && [
      h("p", {}, `Nothing can be sent now. If you expected otherwise, ask the survey’s owner (${contributor.about.owner}).`),
      news,
      actions(button("Look again", () => busy("Looking…", lookAgain))),
    ],
  );
}

/**
 * What the service holds for a round.
 * @param {Contributor} contributor
 * @param {Round} round It has a code.
 * @param {string} [news]
 */
export function showReceipt(contributor, round, news) {
  const receipt = contributor.receipt(round);
  // It may have been replaced elsewhere, or have waited here and then come too late.
  const latest = contributor.storage.latestReceipt(round.number);
  const isOverruled = latest && latest.review.digest !== receipt?.review.digest;
  const correct = () => showFigures(contributor, round, receipt?.review.sheet ?? undefined);
  const code = h("span", { class: "code" }, (round.code ?? "").match(/.{1,4}/g)?.join(" "));
  show(
    isOverruled ? "Other figures count than those last sent from here" : "Your figures have been received",
    isOverruled && panel("warning", "", `The figures that this browser sent on ${latest.sent} did not get through, or have been replaced. The service has the submission below.`),
    news && panel("note", "", news),
    panel(isOverruled ? "note" : "good", "", `${capitalised(round.name)}. ${round.deadline}`),
    facts([["From", contributor.invitation.name], ...(receipt ? [/** @type {[string, string]} */ (["Sent", receipt.sent])] : []), ["Receipt code", code]]),
    h("h2", {}, "The figures that count"),
    receipt
      ? [figuresTable("Figures received", receipt.review.figures), bullets(receipt.review.notes.map(sentence))]
      : h("p", {}, "They cannot be shown, because this browser has no copy and the service cannot read them. The browser that sent them showed a receipt with this code."),
    actions(button("Print the receipt", () => print()), round.isOpen && round.canCorrect && button("Correct the figures", correct), otherRounds(contributor, round)),
    reminder(contributor),
  );
}
