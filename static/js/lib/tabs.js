// Tabs that follow the ARIA pattern: one tab stop, and arrow keys within.

import { recall, remember } from "./address.js";
import { $$ } from "./dom.js";

/**
 * Calls `onSelect` with the id of each panel that is turned to. Returns a function that turns to one.
 * The page's address keeps the choice under `name`.
 */
export function tabs(list, onSelect, name = "tab") {
  const all = $$("[role=tab]", list);
  const panelOf = (tab) => tab.getAttribute("aria-controls");

  function select(panel) {
    for (const tab of all) {
      const selected = panelOf(tab) === panel;
      tab.ariaSelected = String(selected);
      tab.tabIndex = selected ? 0 : -1;
      document.getElementById(panelOf(tab)).hidden = !selected;
    }
    onSelect(panel);
  }

  function turnTo(panel) {
    remember({ [name]: panel });
    select(panel);
  }

  all.forEach((tab, i) => {
    tab.addEventListener("click", () => turnTo(panelOf(tab)));
    tab.addEventListener("keydown", (event) => {
      const to = { ArrowLeft: i - 1, ArrowRight: i + 1, Home: 0, End: -1 }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      const target = all.at(to % all.length);
      target.focus();
      target.click();
    });
  });
  select(all.map(panelOf).find((panel) => panel === recall(name)) ?? panelOf(all[0]));
  return turnTo;
}
