import { $, copyOnClick } from "../lib/dom.js";

copyOnClick($("#copy"), $("#secret"));
// Otherwise reloading the page would send the form again, and make another secret.
history.replaceState(null, "", location.href);
