// Draws each figure.plot from the JSON inside it: those in view first, the others while idle.
"use strict";

const PLOT_CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

const NARROW = 560; // pixels

const undrawn = new Set();

function drawPlot(holder, figure) {
  const canvas = holder.querySelector(".canvas");
  const first = !canvas.data;
  const named = figure.layout.yaxis?.type === "category" && figure.layout.xaxis?.type !== "category";
  if (named && canvas.clientWidth < NARROW) figure = labelsAbove(figure);
  const drawing = Plotly.react(canvas, figure.data, figure.layout, PLOT_CONFIG);
  if (first) canvas.on("plotly_afterplot", () => makeScalable(canvas));
  return drawing.then(() => makeScalable(canvas));
}

// A phone has no room beside a heat map, so each name goes above its row, and the scale on top.
function labelsAbove({ data: [map], layout }) {
  const name = { xref: "paper", x: 0, xanchor: "left", yshift: 16, showarrow: false, font: { size: 11 } };
  const colorbar = { ...map.colorbar, orientation: "h", len: 200, y: 1, yanchor: "bottom" };
  return {
    data: [{ ...map, ygap: 20, colorbar }],
    layout: {
      ...layout,
      height: 34 * map.y.length + 110,
      margin: { ...layout.margin, l: 4, r: 4 },
      yaxis: { ...layout.yaxis, visible: false, range: [-0.5, map.y.length - 0.2] },
      annotations: map.y.map((text, y) => ({ ...name, text, y })),
    },
  };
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
