/** The figures as they will count, and sending them. */
/** @import { Contributor } from "../contributor.js" */
/** @import { Review, Round, Sheet } from "../types.js" */
import { capitalised, fill, h, sentence } from "../dom.js";
import { troubleOf } from "../trouble.js";
import { actions, alertIn, bullets, busy, button, figuresTable, panel, requiredTick, show } from "../widgets.js";
import { showHome, showReceipt } from "./rounds.js";

const REPLACES = "These figures will replace those that were sent before. The service will see that you made a correction, but not what changed.";

/**
 * @param {Contributor} contributor
 * @param {Round} round
 * @param {Sheet} sheet
 * @param {Review} review
 * @param {() => void} back
 */
export function showReview(contributor, round, sheet, review, back) {
  const [news, buttons] = [h("div"), h("div")];
  const pledge = review.pledge ? requiredTick(sentence(review.pledge)) : undefined;
  const home = button("Leave these figures", () => showHome(contributor), "link");

  /**
   * The only way to a correction is a button that says so.
   * @param {boolean} replaces
   * @param {string} [text]
   */
  const offer = (replaces, text = replaces ? "Replace the earlier figures" : "Send these figures") => {
    const press = () => (pledge?.isTicked() ?? true) && busy("Sending…", () => send(replaces));
    fill(buttons, actions(button(text, press, "primary"), button("Go back and change", back)));
  };

  const send = async (/** @type {boolean} */ replaces) => {
    try {
      const outcome = await contributor.send(round, sheet, review, replaces);
      const now = contributor.current(round);
      if (outcome === "received") return showReceipt(contributor, now);
      if (outcome === "same") return showReceipt(contributor, now, "Those are the same figures as before, so nothing was sent.");
      const earlier = contributor.receipt(now);
      const fault = earlier
        ? `Other figures, which this browser sent on ${earlier.sent}, have reached the service and count.`
        : "Other figures were sent for this round first, perhaps from another tab or browser.";
      alertIn(news, panel("fault", "These figures have not been received", fault, contributor.canCopyKey ? REPLACES.replace("will replace", "can replace") : "This survey takes no corrections."));
      if (contributor.canCopyKey) offer(true);
      else fill(buttons, actions());
      buttons.firstElementChild?.append(home);
    } catch (error) {
      const { title, lines, canRetry } = await troubleOf(error, contributor.invitation, contributor.about.owner);
      alertIn(news, panel("fault", title, h("p", {}, h("strong", {}, "You have no receipt for these figures. They are still on this page.")), lines));
      if (canRetry) offer(replaces, "Try again");
      else fill(buttons, actions(button("Go back to the figures", back), home));
    }
  };

  offer(Boolean(round.code));
  show(
    "Check before you send",
    h("p", { class: "lead" }, h("strong", {}, `${capitalised(round.name)}. `), round.deadline),
    review.doubts.length > 0 && panel("warning", "Is this right?", bullets(review.doubts.map(sentence))),
    h("p", {}, "These are the figures that will count. They are encrypted before they leave this computer."),
    figuresTable("Figures to send", review.figures),
    bullets(review.notes.map(sentence)),
    round.code ? panel("note", "", REPLACES) : !contributor.canCopyKey && panel("warning", "", "Once sent, these figures cannot be corrected."),
    pledge?.element,
    news,
    buttons,
  );
}
