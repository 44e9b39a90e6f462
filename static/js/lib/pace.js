// Repeating work without piling it up.

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * A trigger that runs the work at once, then at most once per pause, and always once after the last call.
 * After slow work the pause is as long as the work took, up to a second, which leaves time for the user's input.
 * A call resolves when work that began after it has ended.
 */
export function paced(work, pause) {
  let rested = Promise.resolve();
  let next = null;
  async function run() {
    const start = performance.now();
    let wake;
    [next, rested] = [null, new Promise((resolve) => (wake = resolve))];
    try {
      await work();
    } finally {
      setTimeout(wake, Math.max(pause, Math.min(1000, performance.now() - start)));
    }
  }
  return () => (next ??= rested.then(run));
}

/** Calls the work regularly while the tab is visible. */
export function whileVisible(work, interval) {
  const trigger = () => document.hidden || work();
  setInterval(trigger, interval);
  document.addEventListener("visibilitychange", trigger);
}
