// Reads the page's data and draws it.

(() => {
  /** @type {RunView | StudyView | InterdomainView} */
  const page = JSON.parse(document.getElementById("data")?.textContent ?? "");
  const sections = "study" in page ? studySections(page) : "balance" in page ? interdomainSections(page) : runSections(page);
  const main = furnish(document.getElementsByTagName("main")[0], null, sections);
  fillHolders();
  if (location.hash.includes("=")) document.getElementById("trial")?.scrollIntoView();

  // Drawing changes the height of what is observed, so it waits for the next frame.
  new ResizeObserver(() => requestAnimationFrame(fillHolders)).observe(main);
})();
