// The turbine page's signal plot. Each zoom fetches that period again, in as much detail as fits.
"use strict";

(() => {
  const form = document.querySelector("#explorer");
  if (!form) return;
  const [PERIOD, HOUR, DAY] = [600_000, 3_600_000, 86_400_000];
  const { name, method, signal, from, to } = form.elements;
  const holder = document.querySelector("#signal-plot");
  const canvas = holder.querySelector(".canvas");
  const note = holder.querySelector("[role=status]");
  const first = Date.parse(form.dataset.first);
  const last = Date.parse(form.dataset.last) + PERIOD;
  const asked = new URLSearchParams(location.search);
  let start = Date.parse(asked.get("start")) || first;
  let end = Date.parse(asked.get("end")) || last;
  let latest = 0;

  const iso = (time) => new Date(time).toISOString();

  function fromPlotly(text) {
    const [day, time = "00:00"] = text.split(" ");
    return Date.parse(`${day}T${time.slice(0, 8).padEnd(5, ":00")}Z`);
  }

  function zoomed(change) {
    if (change["xaxis.range[0]"] && change["xaxis.range[1]"]) {
      show(fromPlotly(change["xaxis.range[0]"]), fromPlotly(change["xaxis.range[1]"]));
    } else if (change["xaxis.range"] || change["xaxis.autorange"]) {
      show(first, last);
    }
  }

  async function show(newStart, newEnd) {
    start = Math.min(Math.max(newStart, first), last - HOUR);
    end = Math.max(Math.min(newEnd, last), start + HOUR);
    // A date that is half typed is already valid, and must not be corrected under the fingers.
    if (from !== document.activeElement) from.value = iso(start).slice(0, 10);
    if (to !== document.activeElement) to.value = iso(end - 1).slice(0, 10);
    const query = { name: name.value, signal: signal.value, start: iso(start), end: iso(end) };
    const address = new URLSearchParams(method.value ? { ...query, method: method.value } : query);
    const mine = ++latest;
    holder.ariaBusy = "true";
    try {
      const plot = await callApi(url(`/turbine/signal?${address}`));
      if (mine !== latest) return;
      const isNew = !canvas.data;
      canvas.style.height = `${plot.figure.layout.height}px`;
      await drawPlot(holder, plot.figure);
      if (isNew) canvas.on("plotly_relayout", zoomed);
      else history.replaceState(null, "", `?${address}${location.hash}`);
      note.textContent = plot.caption;
    } catch (error) {
      note.textContent = error.message;
    }
    if (mine === latest) holder.ariaBusy = "false";
  }

  form.addEventListener("submit", (event) => event.preventDefault());
  signal.addEventListener("change", () => show(start, end));
  for (const field of [from, to]) {
    field.addEventListener("change", () => {
      const period = [Date.parse(from.value), Date.parse(to.value) + DAY];
      if (period[0] > 0 && period[0] < period[1]) show(...period);
    });
  }
  for (const button of form.querySelectorAll("[data-days]")) {
    const days = Number(button.dataset.days);
    button.addEventListener("click", () => (days ? show(end - days * DAY, end) : show(first, last)));
  }
  show(start, end);
})();
