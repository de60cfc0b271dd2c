// Reads the page's data and draws it.

(() => {
  const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
  document.querySelector("main")?.append(html("h1", null, data.lab));
})();
