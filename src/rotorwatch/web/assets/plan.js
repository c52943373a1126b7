// A chosen file goes into the forecast's box, where it stays for the downloads too.
"use strict";

document.querySelector("#forecast-file").addEventListener("change", async (event) => {
  const [file] = event.target.files;
  if (file) event.target.form.elements.forecast.value = await file.text();
});
