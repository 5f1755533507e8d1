/** From a link, a pasted line or a key file to a contributor that has enrolled. */
/** @import { Invitation } from "../invitation.js" */
/** @import { About } from "../types.js" */
import { Contributor } from "../contributor.js";
import { UNREMEMBERED, h } from "../dom.js";
import { confine, refusal } from "../guards.js";
import { putInAddress, readInvitation, trialEngine } from "../invitation.js";
import { readFile, restore } from "../keyfile.js";
import { about } from "../library.js";
import { Storage } from "../storage.js";
import { troubleOf } from "../trouble.js";
import { actions, alertIn, bullets, busy, button, facts, fileButton, panel, requiredTick, show, showHeader } from "../widgets.js";
import { showJoined, showKeeping } from "./keeping.js";
import { showHome } from "./rounds.js";

/** The troubles that a key file may end. */
const NEEDS_KEY = /^(invitation-used|unauthorized|storage-lost|wrong-key)$/;

/**
 * @param {HTMLElement} place
 * @param {unknown} error
 * @param {Invitation} [invitation]
 */
async function explainIn(place, error, invitation) {
  const { title, lines } = await troubleOf(error, invitation);
  alertIn(place, panel("fault", title, lines));
}

/**
 * The first screen of a page that was opened without a whole link.
 * @param {unknown} [fault] What is wrong with its link.
 */
export async function askForInvitation(fault) {
  const news = h("div");
  const field = h("textarea", { id: "invitation", rows: 4, "aria-describedby": "invitation-hint", ...UNREMEMBERED });
  const open = (/** @type {() => Promise<{ invitation: Invitation, seed?: string }>} */ read) =>
    busy("Opening…", () => read().then(({ invitation, seed }) => begin(invitation, seed), (error) => explainIn(news, error)));
  show(
    "Open your invitation",
    news,
    h("p", {}, "This form encrypts your figures on your own computer before it sends them. To begin, it needs the invitation that you were sent."),
    h("label", { for: field.id }, "Your invitation"),
    h("p", { id: "invitation-hint", class: "hint" }, "Paste the whole link, or the line that starts with “hushsum1:”."),
    field,
    actions(button("Continue", () => open(async () => ({ invitation: await readInvitation(field.value) })), "primary")),
    h("h2", {}, "Or use a file"),
    h("p", {}, "Choose the invitation if it came as a file, or your key file if you have joined before."),
    actions(fileButton("Load an invitation or key file", (file) => open(() => readFile(file)))),
  );
  if (fault) await explainIn(news, fault);
}

/**
 * Ties the page to one invitation, until it is loaded again.
 * @param {Invitation} invitation
 * @param {string} [seed] The key, from a key file.
 */
export async function begin(invitation, seed) {
  try {
    confine(invitation.service.url);
  } catch (error) {
    return showTrouble(error);
  }
  putInAddress(invitation);
  await enter(invitation, seed);
}

/**
 * Mail scanners open links, so this enrols nobody who has not pressed the button.
 * @param {Invitation} invitation
 * @param {string} [seed]
 */
async function enter(invitation, seed) {
  let known;
  try {
    if (seed) await restore(invitation, seed);
    const stored = await new Storage(invitation.id).key();
    known = about(await trialEngine(invitation, stored));
    showHeader(known.label || "Confidential figures", `Run by ${known.owner} · You are ${invitation.name}`);
    if (!stored) return showTerms(invitation, known);
    const contributor = await Contributor.join(invitation);
    if (seed) askToPersist();
    showKeeping(contributor);
    showHome(contributor);
  } catch (error) {
    await showTrouble(error, invitation, known?.owner, seed);
  }
}

/** A browser may then keep the key when it is short of space. It need not agree. */
function askToPersist() {
  navigator.storage?.persist?.().catch(() => {});
}

/**
 * @param {Invitation} invitation
 * @param {About} about
 */
function showTerms(invitation, { label, owner, sentences, isExact }) {
  const news = h("div");
  const tick = isExact ? requiredTick("I understand that the totals are exact, or nearly so: no noise hides our part in them.") : undefined;
  const join = async () => {
    try {
      const contributor = await Contributor.join(invitation, isExact);
      askToPersist();
      showKeeping(contributor);
      if (contributor.canCopyKey) showJoined(contributor);
      else showHome(contributor);
    } catch (error) {
      await showTrouble(error, invitation, owner);
    }
  };
  show(
    "You are invited to contribute",
    facts([["Survey", label || "(no title)"], ["Its owner", owner], ["You are", invitation.name]]),
    h("h2", {}, "Who learns what"),
    bullets(sentences),
    h("p", { class: "quiet" }, "These terms have been checked against your invitation. Joining ties it to this browser, and sends no figures."),
    tick?.element,
    actions(button("Agree and join", () => (tick?.isTicked() ?? true) && busy("Joining…", join), "primary")),
    h("h2", {}, "Joined before, in another browser?"),
    news,
    actions(keyFileButton(invitation, news, "plain")),
  );
}

/**
 * @param {Invitation} invitation
 * @param {HTMLElement} news
 * @param {"primary" | "plain"} look
 */
function keyFileButton(invitation, news, look) {
  const load = async (/** @type {File} */ file) => {
    const { invitation: own, seed } = await readFile(file);
    if (!seed || own.id !== invitation.id) throw refusal("other-key-file");
    await enter(invitation, seed);
  };
  const take = (/** @type {File} */ file) => busy("Loading the key file…", () => load(file).catch((error) => explainIn(news, error)));
  return fileButton("Load a key file", take, { look });
}

/**
 * A screen for what keeps the form from opening.
 * @param {unknown} error
 * @param {Invitation} [invitation]
 * @param {string} [owner]
 * @param {string} [seed] That of a key file that was being loaded.
 */
export async function showTrouble(error, invitation, owner, seed) {
  const [{ code, title, lines, canRetry }, news] = [await troubleOf(error, invitation, owner), h("div")];
  const retry = () => (invitation ? busy("Trying again…", () => enter(invitation, seed)) : location.reload());
  const isKeyRefused = invitation && ["wrong-key", "key-in-use"].includes(code);
  show(
    title,
    lines.map((line) => h("p", {}, line)),
    news,
    actions(
      canRetry && button("Try again", retry, "primary"),
      invitation && NEEDS_KEY.test(code) && keyFileButton(invitation, news, "primary"),
      isKeyRefused && button("Go on without it", () => busy("Opening…", () => enter(invitation))),
    ),
  );
}
