"use strict";
const variants = JSON.parse(document.getElementById("variants").textContent);
const selectors = [...document.querySelectorAll("#selectors select")];

function choose() {
  const cell = variants.cells[selectors.map((selector) => selector.value).join(",")];
  for (const [id, fragment] of Object.entries(cell)) {
    document.getElementById(id).innerHTML = variants.fragments[fragment];
  }
}

// Before printing, the page takes the paper's layout: charts are redrawn in it, and page one is made to fit.
function setPrinting(printing) {
  const first = document.getElementById("s0"), paperPixels = 950;
  document.getElementById("paper").media = printing ? "all" : "print";
  first.style.zoom = "";
  document.querySelectorAll("report-chart").forEach((chart) => chart.closest("details:not([open])") || chart.draw());
  const fit = paperPixels / first.offsetHeight;
  if (printing && fit > 0.7 && fit < 1) first.style.zoom = fit;
}

selectors.forEach((selector) => selector.addEventListener("change", choose));
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
document.querySelector("nav .annex")?.addEventListener("click", () => (document.getElementById("annex").open = true));
