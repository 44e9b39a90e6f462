// The Ace editor, with one session, and so one undo history, for each file. Its colours are in scenarios.css.

const MODES = { py: "python", ipynb: "python", json: "json", yaml: "yaml", yml: "yaml", csv: "csv", tsv: "tsv" };

export class Editor {
  constructor(element) {
    this.ace = ace.edit(element, {
      theme: { cssClass: "ace-incumbent", cssText: "" },
      enableKeyboardAccessibility: true,
      showPrintMargin: false,
      showFoldWidgets: false,
      fontSize: 13,
    });
    this.ace.renderer.setScrollMargin(8, 8);
  }

  static session(name, text, onChange) {
    const session = new ace.EditSession(text);
    const mode = MODES[name.split(".").at(-1).toLowerCase()] ?? "text";
    // Ace's syntax checkers run from blobs, which the content security policy forbids.
    session.setOptions({ useWorker: false, wrap: mode === "python", mode: `ace/mode/${mode}`, newLineMode: "unix", useSoftTabs: mode !== "tsv" && !/^\t/m.test(text) });
    session.setUndoManager(new ace.UndoManager());
    session.on("change", onChange);
    return session;
  }

  show(name, session, { readOnly, line }) {
    this.ace.setSession(session);
    this.ace.setOptions({ readOnly, textInputAriaLabel: name });
    this.ace.textInput.setAriaLabel();
    this.ace.resize(true);
    if (line) this.ace.gotoLine(line, 0, false);
  }
}
