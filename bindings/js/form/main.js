/** The form: a page with which a person sends figures to any cohort. docs/guides/form.md is its manual. */
import { checkPlace } from "./guards.js";
import { readInvitation } from "./invitation.js";
import { askForInvitation, begin, showTrouble } from "./screens/entrance.js";
import { showHeader } from "./widgets.js";

async function main() {
  showHeader("Confidential figures");
  checkPlace();
  if (location.hash.length <= 1) return askForInvitation();
  await readInvitation(location.hash).then(begin, askForInvitation);
}

// Another invitation may name another service, and the page's policy can only be narrowed.
addEventListener("hashchange", () => location.reload());
addEventListener("unhandledrejection", ({ reason }) => showTrouble(reason));
main().catch(showTrouble);
