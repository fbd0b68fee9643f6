// The day's printable report, in a tab of its own. It is fetched, because an address cannot carry the key.

import { explain, request } from "./api.js";
import { setText } from "./dom.js";

const date = new URLSearchParams(location.search).get("date") ?? "";
try {
  const response = await request(`reports/${encodeURIComponent(date)}`, { query: { format: "html" }, accept: "text/html", timeout: 60000 });
  const report = new DOMParser().parseFromString(await response.text(), "text/html");
  document.documentElement.replaceWith(report.documentElement);
} catch (error) {
  setText("progress", `The report could not be read. ${explain(error)}`);
}
