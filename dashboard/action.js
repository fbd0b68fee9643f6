// The dialog of an action: its form, its preview, and the confirmation with a note.

import { ask, explain, Refusal } from "./api.js";
import { byId, el, field, fill, onSubmit, setText } from "./dom.js";
import { FORMS } from "./forms.js";
import { actionButton } from "./role.js";

/** @import {FormValues, Field, Form, Given} from "./forms.js" */
/** @import {Action, Preview, Taken} from "./types.js" */

const dialog = /** @type {HTMLDialogElement} */ (byId("action"));

/** @type {{form: Form, given: Given}} */
let opened;
/** The action whose preview is on screen. Only that can be confirmed. @type {{action: Action, preview: Preview} | null} */
let shown = null;
/** Counts the previews, so that the answer to an earlier one is dropped. */
let turn = 0;

function withdrawPreview() {
  [shown, turn] = [null, turn + 1];
  fill("action-preview");
  byId("action-confirm").hidden = true;
}

/** @param {Field} spec @param {Given} given */
function control({ name, label, type = "text", required, options }, given) {
  const input = options
    ? el("select", { name }, ...Object.entries(options).map(([value, text]) => el("option", { value }, text)))
    : el("input", { name, type, value: given[name] ?? "", autocomplete: "off", autocapitalize: "off", ...(required && { required: "" }) });
  return el("label", { class: "block" }, label, input);
}

/** @param {string} kind @param {Given} given */
function open(kind, given) {
  opened = { form: FORMS[kind], given };
  const { title, fields } = opened.form;
  withdrawPreview();
  setText("action-title", title);
  setText("action-error", "");
  setText("action-close", "Cancel");
  fill("action-done");
  field("action-note").value = "";
  byId("action-fields").replaceChildren(...fields.map((spec) => control(spec, given)));
  byId("action-form").hidden = fields.length === 0;
  if (!dialog.open) dialog.showModal();
  if (fields.length === 0) void preview();
}

/** @param {string} [cause] Why the preview is shown again. */
async function preview(cause = "") {
  withdrawPreview();
  const typed = [...new FormData(/** @type {HTMLFormElement} */ (byId("action-form")))];
  const values = Object.fromEntries(typed.map(([name, value]) => [name, String(value).trim() || undefined]));
  // The form and its button supply what this action needs. The server refuses a required field that is blank.
  const [action, mine] = [opened.form.action(/** @type {FormValues} */ ({ ...opened.given, ...values })), turn];
  try {
    /** @type {Preview} */
    const answer = await ask("previews", { method: "POST", body: { action } });
    if (mine !== turn) return;
    shown = { action, preview: answer };
    setText("action-error", cause && `${cause} This is what it would do now.`);
    showPreview(answer);
  } catch (error) {
    if (mine === turn) setText("action-error", `${cause} ${explain(error)}`.trim());
  }
}

/** @param {Preview} answer */
function showPreview({ effects: [first, ...rest], cautions, market_wide, changes_nothing, halts_to_annul }) {
  fill(
    "action-preview",
    el("p", { class: market_wide ? "verdict grave" : "verdict" }, first),
    ...rest.map((effect) => el("p", {}, effect)),
    ...cautions.map((caution) => el("p", { class: "caution" }, caution)),
    ...(changes_nothing ? offers(halts_to_annul) : []),
  );
  byId("action-confirm").hidden = changes_nothing;
  setText("action-go", market_wide ? "Confirm, for the whole market" : "Confirm");
  byId("action-go").classList.toggle("grave", market_wide);
  field("action-note").focus();
}

/** @param {number[]} ids */
const offers = (ids) =>
  ids.map((id) =>
    el("p", { class: "caution controls" }, `The index has not reached the corrected level of halt ${id}, which still stands.`, actionButton(`Annul halt ${id}`, "annul", { id })),
  );

async function confirm() {
  if (!shown) return;
  const [{ action, preview: { token, halts_to_annul } }, note] = [shown, field("action-note").value.trim()];
  // A second click finds nothing to confirm.
  withdrawPreview();
  const mine = turn;
  setText("action-error", "");
  try {
    /** @type {Taken} */
    const { effects, webhook } = await ask("actions", { method: "POST", body: { action, note, token } });
    if (mine !== turn) return;
    byId("action-form").hidden = true;
    fill(
      "action-done",
      el("p", { class: "verdict" }, "Done."),
      ...effects.map((effect) => el("p", {}, effect)),
      webhook?.secret && el("div", {}, "Its secret is shown this once:", el("pre", {}, webhook.secret)),
      ...offers(halts_to_annul),
    );
    setText("action-close", "Close");
    byId("action-close").focus();
  } catch (error) {
    const isUnsure = !(error instanceof Refusal) || error.status === 503;
    if (mine === turn) await preview(`${explain(error)}${isUnsure ? " It may have been done all the same." : ""}`);
  }
}

export function startActions() {
  document.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.dataset.action) open(target.dataset.action, JSON.parse(target.dataset.given ?? "{}"));
  });
  onSubmit("action-form", () => void preview());
  onSubmit("action-confirm", () => void confirm());
  byId("action-form").addEventListener("input", withdrawPreview);
  byId("action-close").addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => {
    if (dialog.open) return;
    withdrawPreview();
    fill("action-done");
    byId("action-fields").replaceChildren();
  });
}
