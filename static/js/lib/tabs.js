// Tabs that follow the ARIA pattern: one tab stop, and arrow keys within.

import { $$ } from "./dom.js";

/** Calls `onSelect` with the id of each panel that is turned to. Returns a function that turns to one. */
export function tabs(list, onSelect) {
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

  all.forEach((tab, i) => {
    tab.addEventListener("click", () => select(panelOf(tab)));
    tab.addEventListener("keydown", (event) => {
      const to = { ArrowLeft: i - 1, ArrowRight: i + 1, Home: 0, End: -1 }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      const target = all.at(to % all.length);
      target.focus();
      target.click();
    });
  });
  select(panelOf(all[0]));
  return select;
}
