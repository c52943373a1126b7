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
      request.open("POST", "/api/uploads");
      request.send(fields);
    });
  }

  function showShare(bar, share) {
    if (share < 1) bar.value = share;
    else bar.removeAttribute("value");
  }

  async function upload(fields) {
    const bar = files.querySelector("progress");
    const note = files.querySelector("[role=status]");
    bar.hidden = false;
    try {
      const answer = await sendFiles(fields, (share) => {
        showShare(bar, share);
        note.textContent = share < 1 ? "Uploading…" : "Reading…";
      });
      location.assign(`/upload/${answer.id}`);
    } catch (error) {
      bar.hidden = true;
      note.textContent = "";
      throw error;
    }
  }

  function sendCorrections() {
    const columns = [...corrections.querySelectorAll("[data-source]")]
      .filter((field) => "corrected" in field.dataset || field.value !== field.defaultValue)
      .map((field) => [field.dataset.source, field.value.trim()]);
    const [source, target] = [...document.querySelectorAll("#other-column input")];
    if (source.value) columns.push([source.value, target.value.trim()]);
    const body = { ...filled(new FormData(corrections)), columns: Object.fromEntries(columns) };
    return sendJson(`/api/uploads/${corrections.dataset.upload}`, "PUT", body);
  }

  async function follow() {
    const note = run.querySelector("[role=status]");
    try {
      const { state, step, done, total } = await callApi("/api/runs/latest");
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
      await sendJson("/api/runs", "POST", filled(fields));
      location.replace("/upload");
    });
  }
  if (run) follow();
})();
