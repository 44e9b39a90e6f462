// What a script printed, showed and wrote. All of it is untrusted: it becomes text, an image, a download or a sealed frame.

import { get, url } from "../lib/api.js";
import { $, fill, h, icon } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { csvTable } from "./csv-table.js";

const IMAGE = /\.(png|jpe?g|gif|webp|svg)$/i;
/** Larger ones are only offered for download. */
const SHOWN_BYTES = 10e6;

export function outputCard(root, feed) {
  const printed = $("#printed");
  const shown = new Map();
  let after = 0;
  let revision = null;

  const address = ({ name, version }) => url(`${feed.path}/outputs/${name.split("/").map(encodeURIComponent).join("/")}`, { version });
  const link = (output, selector) =>
    h(selector, { href: address(output), download: output.name.split("/").at(-1) }, icon("download"), output.name, h("span.muted", bytes(output.size)));

  async function textOf(output) {
    const response = await fetch(address(output));
    if (!response.ok) throw new Error(`The server answered with error ${response.status}.`);
    return response.text();
  }

  function view(output) {
    if (output.kind !== "plotly" && output.kind !== "table") return h("img", { src: address(output), alt: `The script's figure ${output.name}`, loading: "lazy" });
    const place = h("div", h("p.loading", "Loading…"));
    textOf(output).then(
      (text) => place.replaceChildren(...(output.kind === "table" ? csvTable(text, output.name) : [sealedFrame(root.dataset.frame, text, output.name)])),
      (error) => fill(place, h("p.notice.error", `${output.name} could not be loaded. ${error.message}`)),
    );
    return place;
  }

  function showOutputs(outputs) {
    const visible = outputs.filter(({ kind, name, size }) => (kind !== "file" || IMAGE.test(name)) && size <= SHOWN_BYTES);
    for (const [version, figure] of shown) {
      if (visible.some((output) => output.version === version)) continue;
      figure.remove();
      shown.delete(version);
    }
    for (const output of visible.filter(({ version }) => !shown.has(version))) {
      shown.set(output.version, $("#shown").appendChild(h(`figure.${output.kind}-output`, view(output), h("figcaption", link(output, "a")))));
    }
    $("#shown").hidden = !shown.size;
    const offered = outputs.filter((output) => output.kind === "file" || !visible.includes(output));
    fill($("#written"), offered.map((output) => h("li", link(output, "a.button.small"))));
  }

  function showPrinted({ text, whole, after: end }) {
    const following = printed.scrollHeight - printed.scrollTop - printed.clientHeight < 20;
    if (whole) printed.replaceChildren();
    printed.append(text);
    printed.hidden = !end;
    if (following && after) printed.scrollTop = printed.scrollHeight;
    after = end;
  }

  return async (script) => {
    if (script.revision === revision) return;
    const [text, { items }] = await Promise.all([get(`${feed.path}/printed`, { after }), get(`${feed.path}/outputs`)]);
    revision = script.revision;
    root.hidden = !text.after && !items.length;
    showPrinted(text);
    showOutputs(items);
  };
}

function sealedFrame(src, figure, name) {
  const onload = ({ target }) => target.contentWindow.postMessage(figure, "*");
  return h("iframe", { sandbox: "allow-scripts", src, title: `The script's figure ${name}`, loading: "lazy", onload });
}
