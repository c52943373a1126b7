// Uploading files, correcting how they were read, and following the run.
"use strict";

(() => {
  const files = document.querySelector("#files");
  const corrections = document.querySelector("#corrections");
  const start = document.querySelector("#start");
  const run = document.querySelector("#run[data-state=running]");

  // Unlike fetch, XMLHttpRequest tells how much has been sent.
  function sendFiles(fields, onProgress) {
    return new Promise((resolve, reject) => {
      const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
      request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
      request.onerror = () => reject(new Error("The upload broke off. Try again."));
      request.onload = () => {
        if (request.status < 300) resolve(request.response);
        else reject(new Error(request.response?.detail ?? `The server answered ${request.status}.`));
      };
      request.open("POST", url("/api/uploads"));
      request.setRequestHeader("X-Requested-With", "rotorwatch"); // see cross_site.py
      request.send(fields);
    });
  }

  function showShare(bar, share) {
    if (share < 1) bar.value = share;
    else bar.removeAttribute("value");
  }

  async function upload(fields) {
    const [count, most] = [fields.getAll("files").length, Number(files.dataset.most)];
    if (count > most) {
      throw new Error(`These are ${count} files, and an upload takes ${most}. Put them in a zip.`);
    }
    const bar = files.querySelector("progress");
    const note = files.querySelector("[role=status]");
    bar.hidden = false;
    try {
      const answer = await sendFiles(fields, (share) => {
        showShare(bar, share);
        note.textContent = share < 1 ? "Uploading…" : "Reading…";
      });
      location.assign(url(`/upload/${answer.id}`));
    } catch (error) {
      bar.hidden = true;
      note.textContent = "";
      throw error;
    }
  }

  // The choices of one sort, "kinds" or "modes", that were corrected now or earlier.
  function chosen(sort) {
    const fields = [...corrections.querySelectorAll(`[data-${sort}]`)]
      .filter((field) => "corrected" in field.dataset || field.value !== field.dataset.was);
    return Object.fromEntries(fields.map((field) => [field.dataset[sort], field.value]));
  }

  // The columns within some part of the page that were corrected now or earlier.
  function columnsIn(part) {
    const columns = [...part.querySelectorAll("[data-source]")]
      .filter((field) => "corrected" in field.dataset || field.value !== field.defaultValue)
      .map((field) => [field.dataset.source, field.value.trim()]);
    const [source, target] = part.querySelectorAll("[data-other-column] input");
    if (source?.value) columns.push([source.value, target.value.trim()]);
    return Object.fromEntries(columns);
  }

  // Each file's own corrections, with those of its layout's columns.
  function byTable() {
    const tables = new Map();
    for (const part of corrections.querySelectorAll("[data-table]")) {
      const options = [...part.querySelectorAll("[data-option]")].map((field) => [
        field.dataset.option,
        field.type === "checkbox" ? field.checked || "" : field.value.trim(),
      ]);
      tables.set(part.dataset.table, { ...filled(options), columns: columnsIn(part) });
    }
    for (const part of corrections.querySelectorAll("[data-layout]")) {
      const columns = columnsIn(part);
      for (const key of JSON.parse(part.dataset.layout)) tables.get(key).columns = columns;
    }
    const corrected = ({ columns, ...rest }) => Object.keys({ ...columns, ...rest }).length;
    return Object.fromEntries([...tables].filter(([, own]) => corrected(own)));
  }

  function sendCorrections() {
    const everywhere = [...corrections.querySelectorAll("[data-everywhere]")].map(columnsIn);
    const body = {
      ...filled(new FormData(corrections)),
      columns: Object.assign({}, ...everywhere),
      kinds: chosen("kinds"),
      modes: chosen("modes"),
      tables: byTable(),
    };
    return sendJson(url(`/api/uploads/${corrections.dataset.upload}`), "PUT", body);
  }

  // A refusal quotes the value that it refuses, and is shown at the field that holds it.
  function onSubmitAtFields(form, send) {
    onSubmit(form, (fields) =>
      send(fields).catch((error) => {
        document.querySelector(".problem[role=alert]")?.remove();
        const quoted = (field) => error.message.includes(`'${field.value.trim()}'`);
        const typed = [...document.querySelectorAll("form input")].filter(quoted);
        const field = typed.find((each) => each.value !== each.defaultValue);
        setTimeout(() => {
          const problem = form.querySelector(".problem[role=alert]");
          if (field) {
            field.closest("details")?.setAttribute("open", "");
            (field.closest(".fields") ?? field).after(problem);
            field.focus();
          }
          problem.scrollIntoView({ block: "nearest" });
        });
        throw error;
      }),
    );
  }

  async function follow() {
    const note = run.querySelector("[role=status]");
    try {
      const { state, step, done, total } = await callApi(url("/api/runs/latest"));
      if (state !== "running") return location.reload();
      note.textContent = total > 1 ? `${step}: ${done} of ${total}` : step;
      showShare(run.querySelector("progress"), total > 1 ? done / total : 1);
    } catch (error) {
      // A server that was restarted knows of no run.
      const answer = await fetch(url("/api/runs/latest")).catch(() => null);
      if (answer?.status === 404) return location.reload();
      note.textContent = error.message;
    }
    setTimeout(follow, 500);
  }

  let edited = false;
  if (files) onSubmit(files, upload);
  if (corrections) {
    corrections.addEventListener("input", () => (edited = true));
    onSubmitAtFields(corrections, async () => {
      await sendCorrections();
      corrections.reset();
      reloadSaying("Read again with your corrections.");
    });
  }
  if (start) {
    onSubmitAtFields(start, async (fields) => {
      if (edited) await sendCorrections(); // what is on the page is what runs
      await sendJson(url("/api/runs"), "POST", filled(fields));
      location.replace(url("/upload"));
    });
  }
  if (run) follow();
})();
