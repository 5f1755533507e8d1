/** The key file, and what this browser keeps. */
/** @import { Contributor } from "../contributor.js" */
import { fill, h } from "../dom.js";
import { actions, alertIn, announce, bullets, busy, button, download, panel, show, showFooter, showHeader } from "../widgets.js";
import { showHome } from "./rounds.js";

const WHY = "Browsers forget, some after only a week, and your invitation works only once. With the key file you can go on in any browser.";
const CARE = "Keep it as you would a password: whoever has it can send or replace figures in your name. It holds no figures.";

/**
 * @param {Contributor} contributor
 * @param {"primary" | "plain"} look
 * @param {() => void} [then]
 */
function saveButton(contributor, look, then) {
  const save = async () => {
    const name = `${contributor.about.label.slice(0, 40)} ${contributor.invitation.name.slice(0, 40)} key.json`;
    download(name, "application/json", await contributor.keyFile());
    contributor.storage.hasKeyFile = true;
    announce("The key file is among your downloads.");
    then?.();
  };
  return button("Save the key file", save, look);
}

/**
 * The screen after enrolment.
 * @param {Contributor} contributor
 */
export function showJoined(contributor) {
  const next = h("div");
  const onward = () => showHome(contributor);
  const saved = () => {
    const go = button("Continue", onward, "primary");
    fill(next, panel("good", "", "The key file is among your downloads. Move it to a safe place."), actions(go));
    go.focus();
  };
  fill(next, actions(saveButton(contributor, "primary", saved), button("Continue without it", onward, "link")));
  show("You have joined. Now save your key file", h("p", {}, WHY), h("p", {}, CARE), next);
}

/**
 * What a receipt says about the next time.
 * @param {Contributor} contributor
 */
export function reminder(contributor) {
  const box = !contributor.canCopyKey
    ? panel("note", "Use this browser next time", "This survey’s key cannot be moved. If this browser’s site data is cleared, you will need a new invitation.")
    : contributor.storage.hasKeyFile
      ? panel("note", "Keep your key file", "You need it to go on in another browser, or if this one forgets.", actions(saveButton(contributor, "plain")))
      : panel("warning", "Save your key file before you leave", WHY, CARE, actions(saveButton(contributor, "primary")));
  box.classList.add("unprinted");
  return box;
}

/**
 * Puts the terms, the key file and the way to remove it all under every screen.
 * @param {Contributor} contributor
 */
export function showKeeping(contributor) {
  const { about, canCopyKey, storage } = contributor;
  const question = h("div");
  const remove = async () => {
    await storage.remove();
    history.replaceState(null, "", location.pathname + location.search);
    showHeader("Confidential figures");
    showFooter();
    show("Removed from this browser", h("p", {}, "Your key and receipts are gone from here. Figures that the service has received still count. You can close this tab."));
  };
  const confirm = () => {
    const warning = canCopyKey
      ? `Afterwards you can go on only with your key file${storage.hasKeyFile ? "" : ", which you have not saved in this browser"}. Without it you will need a new invitation.`
      : "Afterwards you will need a new invitation.";
    const keep = () => (fill(question), ask.focus());
    const answers = actions(button("Yes, remove it all", () => busy("Removing…", remove), "danger"), button("Keep it", keep));
    alertIn(question, panel("warning", "Remove your key and receipts?", warning, answers));
  };
  const ask = button("Remove all from this browser", confirm);
  showFooter(
    h("details", {}, h("summary", {}, "Who learns what"), bullets(about.sentences)),
    h(
      "details",
      {},
      h("summary", {}, "What this browser keeps"),
      h("p", {}, "It keeps your key, and your receipts with the figures on them. Anyone who uses this browser can see those, so remove them from a shared computer."),
      actions(canCopyKey && saveButton(contributor, "plain"), ask),
      question,
    ),
  );
}
