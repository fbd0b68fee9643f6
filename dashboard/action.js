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
/** A request that has left cannot be called back, so the dialog stays until it has the result. */
let isSending = false;

function withdrawPreview() {
  [shown, turn] = [null, turn + 1];
  fill("action-preview");
  byId("action-confirm").hidden = true;
}

/** @param {Field} spec @param {Given} given */
function control({ name, label, type = "text", required, autofocus, options }, given) {
  const input = options
    ? el("select", { name }, ...Object.entries(options).map(([value, text]) => el("option", { value }, text)))
    : el("input", { name, type, value: given[name] ?? "", autocomplete: "off", autocapitalize: "off", ...(required && { required: "" }) });
  input.toggleAttribute("autofocus", Boolean(autofocus));
  return el("label", { class: "block" }, label, input);
}

/** @param {string} kind @param {Given} given */
function open(kind, given) {
  if (isSending) return;
  opened = { form: FORMS[kind], given };
  const { title, fields } = opened.form;
  withdrawPreview();
  setText("action-title", title);
  setText("action-error", "");
  setText("action-close", "Cancel");
  fill("action-done");
  field("action-note").value = "";
  byId("action-fields").replaceChildren(...fields.map((spec) => control(spec, given)));
  setText("action-context", "");
  byId("action-form").hidden = fields.length === 0;
  if (!dialog.open) dialog.showModal();
  if (fields.length === 0) void preview();
  else void describeDay();
}

/** For a form about one day, names that day and says what is in force on it. */
async function describeDay() {
  const [mine, input] = [opened, /** @type {HTMLInputElement | null} */ (dialog.querySelector("[name=date]"))];
  const { defaultDate, describe } = mine.form;
  if (!input || !describe) return;
  setText("action-context", "");
  try {
    if (defaultDate && !input.value && !input.defaultValue) input.defaultValue = await defaultDate();
    const date = input.value;
    const text = date && input.validity.valid ? await describe(date) : "";
    if (mine === opened && date === input.value) setText("action-context", text);
  } catch (error) {
    if (mine === opened) setText("action-context", explain(error));
  }
}

/** @param {string} [cause] Why the preview is shown again. */
async function preview(cause = "") {
  withdrawPreview();
  setText("action-error", cause);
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
  // With a note already typed, one more Enter would confirm a preview that nobody has read.
  const mustReread = field("action-note").value !== "";
  Object.assign(field("action-read"), { checked: false, required: mustReread });
  byId("action-reread").hidden = !mustReread;
  field(mustReread ? "action-read" : "action-note").focus();
}

/** @param {boolean} sending */
function setSending(sending) {
  isSending = sending;
  for (const id of ["action-form", "action-confirm"]) byId(id).inert = sending;
  for (const id of ["action-go", "action-close"]) byId(id).toggleAttribute("disabled", sending);
  byId("action-sending").hidden = !sending;
  if (sending) byId("action-sending").focus();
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
  shown = null;
  setSending(true);
  setText("action-error", "");
  try {
    /** @type {Taken} */
    const { effects, webhook } = await ask("actions", { method: "POST", body: { action, note, token } });
    setSending(false);
    withdrawPreview();
    byId("action-form").hidden = true;
    fill(
      "action-done",
      el("p", { class: "verdict" }, "Done."),
      ...effects.map((effect) => el("p", {}, effect)),
      webhook?.secret && el("div", {}, "Its secret is shown this once:", el("pre", {}, webhook.secret)),
      ...offers(halts_to_annul),
    );
    setText("action-close", "Close");
    // Not on Close, where a second Enter would dismiss the result unread.
    byId("action-done").focus();
  } catch (error) {
    const isUnsure = !(error instanceof Refusal) || error.status === 503;
    setSending(false);
    await preview(`${explain(error)}${isUnsure ? " It may have been done all the same." : ""}`);
  }
}

export function startActions() {
  document.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.dataset.action) open(target.dataset.action, JSON.parse(target.dataset.given ?? "{}"));
  });
  onSubmit("action-form", () => void preview());
  onSubmit("action-confirm", () => void confirm());
  byId("action-form").addEventListener("input", ({ target }) => {
    withdrawPreview();
    if (target instanceof HTMLInputElement && target.name === "date") void describeDay();
  });
  byId("action-close").addEventListener("click", () => dialog.close());
  // A browser lets a page refuse `cancel` only once in a row, so Escape itself is refused.
  document.addEventListener("keydown", (event) => isSending && event.key === "Escape" && event.preventDefault());
  dialog.addEventListener("close", () => {
    // A phone's back button closes any dialog.
    if (isSending) dialog.showModal();
    if (dialog.open) return;
    withdrawPreview();
    fill("action-done");
    byId("action-fields").replaceChildren();
  });
}
