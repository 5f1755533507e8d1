/** What a person is told when something fails. The package's own messages are for programmers. */
/** @import { Invitation } from "./invitation.js" */
import { HushsumError } from "../src/error.js";
import { sentence } from "./dom.js";
import { shutsPageOut } from "./guards.js";

/** @typedef {{ code: string, title: string, lines: string[], canRetry: boolean }} Trouble */

const SENDER = "whoever invited you";
const NEW_INVITATION = `Ask ${SENDER} for a new invitation.`;
const LATER = `Check your internet connection, and try again in a few minutes. If this goes on, tell ${SENDER}.`;

/**
 * Codes, then a title and paragraphs.
 * @type {string[][]}
 */
const WORDS = [
  ["framed", "Open this form in its own tab", "It is inside another page, which could mislead you about what you send. Open your link directly."],
  ["page-unencrypted", "This page did not arrive securely", "Its address starts with http, so it could have been changed on the way to you.", `Ask ${SENDER} for a link that starts with https, or for the form as a file.`],
  ["served-by-service", "This form is in the wrong place", "It comes from the service that collects the figures. That service must never be able to read them, and whoever supplies this page could.", `Ask ${SENDER} for a link to their own copy of the form.`],
  ["bad-invitation", "This invitation is not complete", "Part of it may have been cut off. Copy the whole link or line from the message that you were sent.", `If that does not help, ask ${SENDER} to send it again.`],
  ["plain-http strange-address", "This invitation cannot be used here", "The address of the service in it is not a secure web address.", NEW_INVITATION],
  ["bad-cohort", "The terms do not match your invitation", "The service gave other terms than those that you were invited to, so the form has stopped.", `Tell ${SENDER}.`],
  ["unknown-cohort not-found", "The service does not know this survey", "It may not have been set up yet, or it may have ended.", `Try again later, or ask ${SENDER}.`],
  ["unreachable unavailable overloaded too-slow paused not-enrolled", "The service cannot be reached", LATER],
  ["redirected", "The service cannot be reached", "Something else answered in its place. If this network has a sign-in page, sign in first.", LATER],
  ["storage-blocked", "This browser does not let the form save anything", "The form must keep a small key here, which shows that your figures come from you.", "Allow cookies and site data for this page, leave private browsing, or use another browser. Check too that the disk is not full."],
  ["storage-lost storage-damaged storage-taken", "This browser no longer has your key", "Its site data has been cleared or changed. Reload the page, and load your key file.", `If you have no key file, ask ${SENDER} for a new invitation.`],
  ["invitation-used unauthorized", "This invitation has been used already", "It was used in another browser, or this browser has since forgotten it. If you or a colleague saved a key file, load it to go on.", `If there is no key file, or nobody on your side has used the invitation, ask ${SENDER} for a new one.`],
  ["invitation-refused", "This invitation is no longer valid", "It may have expired, or been withdrawn.", NEW_INVITATION],
  ["bad-key-file", "This file is not a key file or an invitation", "It may be another file, or it may be damaged. A key file’s name ends in “key.json”."],
  ["other-key-file", "This is not the key file for this invitation", "Choose the file that was saved with this invitation. Nothing in this browser has changed."],
  ["wrong-key", "The service does not accept this key file", "Another key is registered for this invitation. Nothing in this browser has changed.", `Look for another key file, or ask ${SENDER} for a new invitation.`],
  ["key-in-use", "This browser already has a key for this invitation", "It has been kept, and the key file was not loaded."],
  ["stale-journal conflict", "This browser cannot send for this invitation", "Its record of what was sent is missing or out of date, and sending again could expose your figures.", `Use the browser in which you first joined, or ask ${SENDER} for a new invitation.`],
  ["late no-such-round", "This round has closed", "It takes no more figures or corrections.", `If yours should have been in it, tell ${SENDER}.`],
  ["too-early", "This round has not begun", "Check this computer’s date and time, or come back when it has begun."],
  ["wrong-clock", "This computer’s clock is wrong", "It disagrees with the service about which round is open. Set the date and time, and try again."],
  ["not-followed declined", "The survey’s terms have changed", "This round is under new terms, which you have not agreed to or which are not yet confirmed.", `Try again later, or ask ${SENDER} for a new invitation.`],
  ["left barred", "You are no longer in this survey", `If that is a mistake, ask ${SENDER} for a new invitation.`],
  ["name-taken", "Figures from your other invitation count", "This round takes one set of figures from you, so these were not added.", `If they should replace the others, tell ${SENDER}.`],
  ["full", "This round is full", `It has as many contributors as it has room for. Tell ${SENDER}.`],
];

const MAY_PASS = ["unknown-cohort", "not-found", "unreachable", "storage-blocked", "not-followed"];

/** @param {unknown} error */
function codeOf(error) {
  if (error instanceof DOMException && /Quota|Security|Unknown|InvalidState/.test(error.name)) return "storage-blocked";
  if (!(error instanceof HushsumError)) return "";
  return error.code === "invitation-used" && /expire|has left/.test(error.message.split("\n")[0]) ? "invitation-refused" : error.code;
}

/**
 * @param {unknown} error
 * @param {Invitation} [invitation]
 * @param {string} [owner] Whom to ask, if that is known.
 * @returns {Promise<Trouble>}
 */
export async function troubleOf(error, invitation, owner) {
  const code = codeOf(error);
  let [, title, ...lines] = WORDS.find(([codes]) => codes.split(" ").includes(code)) ?? [];
  const canRetry = !title || MAY_PASS.includes(code) || (error instanceof HushsumError && error.retry);
  if (code === "unreachable" && invitation && (await shutsPageOut(invitation.service.url + invitation.path))) {
    const origin = location.protocol === "file:" ? "file" : location.origin;
    title = "The service does not accept this page";
    lines = [
      "It is not set up for this copy of the form, or it is out of order. There is nothing to fix on your side.",
      `Pass this on to ${SENDER}: the service needs “--allow-origin ${origin}”.`,
    ];
  } else if (!title) {
    const [fault] = `${error instanceof Error ? error.message : error}`.split("\n");
    title = "Something went wrong";
    lines = [`Try again, in an up-to-date browser. If this goes on, pass these words on to ${SENDER}:`, sentence(fault)];
  }
  if (error instanceof Error && "isHeld" in error) {
    lines.push("This browser keeps the figures that you sent, encrypted, and sends them when this form next reaches the service. They then count, unless you correct them. Come back to see the receipt.");
  }
  return { code, title, lines: lines.map((line) => line.replace(SENDER, () => (owner ? `the survey’s owner (${owner})` : SENDER))), canRetry };
}
