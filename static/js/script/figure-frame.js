// Draws the Plotly figure that the run's page sends. This frame has no origin and no network, as the figure is untrusted.

addEventListener("message", async ({ source, origin, data: text }) => {
  if (source !== parent || origin !== location.origin) return;
  const root = document.querySelector("main");
  try {
    const { data, layout, frames } = JSON.parse(text);
    const config = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["toImage"] };
    await Plotly.newPlot(root, { data, frames, config, layout: { ...layout, width: undefined, height: undefined, autosize: true } });
  } catch (error) {
    root.textContent = `This figure cannot be drawn: ${error.message}`;
  }
});
