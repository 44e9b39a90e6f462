// The run that the page shows. Every part of the page listens to this one feed.

import { $ } from "../lib/dom.js";
import { Feed } from "./feed.js";

export const feed = new Feed($("#run").dataset.id);
