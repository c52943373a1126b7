// Forms that call the JSON API, their author, and the turbine search.
// Text from the server is never HTML.
"use strict";

// The address of one of this farm's routes.
function url(path) {
  return document.documentElement.dataset.root + path;
}

async function callApi(address, options = {}) {
  const response = await fetch(address, options).catch(() => {
    throw new Error("The server does not answer. Is rotorwatch serve still running?");
  });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(answer.detail ?? `The server answered ${response.status}.`);
  return answer;
}

// The name that signs this browser's entries is kept in a cookie, which person.py reads.
const person = document.querySelector("#person"); // absent where a proxy gives the name

function knownName() {
  return decodeURIComponent(document.cookie.match(/(?:^|; )rotorwatch-name=([^;]*)/)?.[1] ?? "");
}

function keepName(name) {
  // Browsers keep a cookie for 400 days at most, so each visit renews it.
  const lasting = `path=/; max-age=${400 * 86_400}; samesite=lax`;
  if (name) document.cookie = `rotorwatch-name=${encodeURIComponent(name)}; ${lasting}`;
  person.querySelector("button").textContent = knownName();
  person.hidden = !knownName();
}

function askName() {
  const question = "Your name, to sign this entry and your later ones:";
  keepName(prompt(question, knownName())?.trim().slice(0, 100));
}

if (person) {
  keepName(knownName());
  person.querySelector("button").addEventListener("click", askName);
}

function sendJson(address, method, body) {
  if (person && !knownName()) askName();
  const headers = { "Content-Type": "application/json" };
  return callApi(address, { method, headers, body: JSON.stringify(body) });
}

// Runs `send` with the form's fields, once at a time, and shows in the form why it failed.
function onSubmit(form, send) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    const fields = new FormData(form, event.submitter);
    form.querySelector(".problem[role=alert]")?.remove();
    setBusy(form, true);
    try {
      await send(fields);
    } catch (error) {
      const problem = Object.assign(document.createElement("p"), { className: "problem" });
      problem.role = "alert";
      problem.textContent = error.message;
      form.append(problem);
      setBusy(form, false);
      event.submitter?.focus();
    }
  });
}

function setBusy(form, busy) {
  form.ariaBusy = String(busy);
  for (const button of form.querySelectorAll("button")) button.disabled = busy;
}

function reloadSaying(message) {
  sessionStorage.setItem("done", message);
  location.reload();
}

function filled(fields) {
  return Object.fromEntries([...fields].filter(([, value]) => value !== ""));
}

// What is left out stays as it is, so a text that was wiped must be sent.
function emptied(form) {
  const wiped = [...form.querySelectorAll("textarea")].filter((area) => area.defaultValue && !area.value);
  return Object.fromEntries(wiped.map((area) => [area.name, ""]));
}

for (const form of document.querySelectorAll("form[data-api]")) {
  form.addEventListener("submit", (event) => {
    if (!form.dataset.confirm || confirm(form.dataset.confirm)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  });
  onSubmit(form, async (fields) => {
    const answer = await sendJson(form.dataset.api, "POST", { ...emptied(form), ...filled(fields) });
    form.reset(); // or the browser would restore the comment on reloading
    reloadSaying(answer.message ?? form.dataset.done);
  });
}

if (sessionStorage.getItem("done")) {
  const toast = Object.assign(document.createElement("p"), { className: "toast" });
  toast.role = "status";
  document.body.append(toast);
  toast.textContent = sessionStorage.getItem("done");
  sessionStorage.removeItem("done");
  setTimeout(() => toast.remove(), 6000);
}

document.querySelector("[data-filter]")?.addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  for (const row of document.querySelectorAll("[data-turbine]")) {
    row.hidden = !row.dataset.turbine.toLowerCase().includes(wanted);
  }
});
