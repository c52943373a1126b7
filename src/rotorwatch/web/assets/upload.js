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

  function sendCorrections() {
    const columns = [...corrections.querySelectorAll("[data-source]")]
      .filter((field) => "corrected" in field.dataset || field.value !== field.defaultValue)
      .map((field) => [field.dataset.source, field.value.trim()]);
    const [source, target] = [...document.querySelectorAll("#other-column input")];
    if (source.value) columns.push([source.value, target.value.trim()]);
    const body = {
      ...filled(new FormData(corrections)),
      columns: Object.fromEntries(columns),
      kinds: chosen("kinds"),
      modes: chosen("modes"),
    };
    return sendJson(url(`/api/uploads/${corrections.dataset.upload}`), "PUT", body);
  }

  async function follow() {
    const note = run.querySelector("[role=status]");
    try {
      const { state, step, done, total } = await callApi(url("/api/runs/latest"));
      if (state !== "running") return location.reload();
      note.textContent = total > 1 ? `${step}: ${done} of ${total}` : step;
      showShare(run.querySelector("progress"), total > 1 ? done / total : 1);
    } catch (error) {
      note.textContent = error.message;
    }
    setTimeout(follow, 500);
  }

  let edited = false;
  if (files) onSubmit(files, upload);
  if (corrections) {
    corrections.addEventListener("input", () => (edited = true));
    onSubmit(corrections, async () => {
      await sendCorrections();
      corrections.reset();
      reloadSaying("Read again with your corrections.");
    });
  }
  if (start) {
    onSubmit(start, async (fields) => {
      if (edited) await sendCorrections(); // what is on the page is what runs
      await sendJson(url("/api/runs"), "POST", filled(fields));
      location.replace(url("/upload"));
    });
  }
  if (run) follow();
})();
