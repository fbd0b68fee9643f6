// Opens the desk with an operator's key, and takes its actions through the dialog.

import { openPage } from "./support.js";

export const KEY = "a-key-for-the-browser-tests";

export async function openDesk(t, browser, server) {
  const view = await openPage(t, browser, server, KEY);
  const { page, see, press } = view;
  await view.visit("Desk");
  return {
    ...view,
    /** Fills the open dialog's form, if it has one, and waits for the preview. */
    async preview(fields, effect) {
      for (const [name, value] of Object.entries(fields)) {
        const input = page.locator(`#action [name=${name}]`);
        await ((await input.evaluate((element) => element.tagName)) === "SELECT" ? input.selectOption(value) : input.fill(value));
      }
      if (await page.locator("#action [name=date]").count()) await page.waitForFunction(() => document.querySelector("#action [name=date]").value);
      if (Object.keys(fields).length > 0) await press("Preview");
      await see("#action-preview", effect);
    },
    /** Confirms it, and checks that what was done is what was previewed. */
    async confirm(note, { close = true } = {}) {
      const effects = await page.locator("#action-preview > p:not(.caution)").allInnerTexts();
      await page.fill("#action-note", note);
      if (await page.locator("#action-read").isVisible()) await page.check("#action-read");
      await page.click("#action-go");
      await see("#action-done", `Done.${effects.join("")}`);
      if (close) await press("Close");
    },
  };
}
