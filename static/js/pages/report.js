import { Plot } from "../charts/plot.js";
import { searchFigure } from "../charts/search-figure.js";
import { $ } from "../lib/dom.js";
import { heuristicsTable } from "../run/heuristics.js";
import { logTable } from "../run/log.js";
import { Search } from "../run/search.js";
import { showSummary } from "../run/summary.js";

const { run, events, heuristics } = JSON.parse($("#data").textContent);
const search = new Search(events);

showSummary(run, search, run.seconds);
heuristicsTable($("#heuristics"))(heuristics, search);
logTable($("#log"))(search);
new Plot($("#chart"), (options) => searchFigure(search, run, run.seconds, options)).draw();
