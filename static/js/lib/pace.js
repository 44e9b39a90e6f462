// Repeating work without piling it up.

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * A trigger that runs the work at once, then at most once per pause, and always once after the last call.
 * After slow work the pause is as long as the work took, up to a second, which leaves time for the user's input.
 */
export function paced(work, pause) {
  let running = false;
  let again = false;
  return async function trigger() {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        const start = performance.now();
        await work();
        await sleep(Math.max(pause, Math.min(1000, performance.now() - start)));
      }
    } finally {
      running = false;
    }
  };
}

/** Calls the work regularly while the tab is visible. */
export function whileVisible(work, interval) {
  const trigger = () => document.hidden || work();
  setInterval(trigger, interval);
  document.addEventListener("visibilitychange", trigger);
}
