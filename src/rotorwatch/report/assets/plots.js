// Draws each figure.plot from the JSON inside it: those in view first, the others while idle.
"use strict";

const PLOT_CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

const undrawn = new Set();

function drawPlot(holder, figure) {
  const canvas = holder.querySelector(".canvas");
  const first = !canvas.data;
  const drawing = Plotly.react(canvas, figure.data, figure.layout, PLOT_CONFIG);
  if (first) canvas.on("plotly_afterplot", () => makeScalable(canvas));
  return drawing.then(() => makeScalable(canvas));
}

// Paper is narrower than the screen, and nothing can be redrawn once printing has begun.
function makeScalable(canvas) {
  for (const svg of canvas.querySelectorAll("svg.main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
}

// A plot that is folded away has no width yet. It comes into view when it is opened.
function isFolded(holder) {
  return holder.closest("details:not([open])") !== null;
}

function drawOnce(holder) {
  if (!isFolded(holder) && undrawn.delete(holder)) {
    drawPlot(holder, JSON.parse(holder.querySelector("script").textContent));
  }
}

function drawNext() {
  const holder = [...undrawn].find((each) => !isFolded(each));
  if (!holder) return;
  drawOnce(holder);
  setTimeout(drawNext, 30);
}

const inView = new IntersectionObserver((entries) => {
  for (const entry of entries) if (entry.isIntersecting) drawOnce(entry.target);
});
for (const holder of document.querySelectorAll("figure.plot:has(script)")) {
  undrawn.add(holder);
  inView.observe(holder);
}
setTimeout(drawNext, 50);
addEventListener("beforeprint", () => [...undrawn].forEach(drawOnce));
