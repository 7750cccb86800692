"use strict";
const variants = JSON.parse(document.getElementById("variants").textContent);
const selectors = [...document.querySelectorAll("#selectors select")];

function draw(part) {
  for (const chart of part.querySelectorAll(".chart")) {
    const { data, layout } = JSON.parse(chart.dataset.figure);
    Plotly.newPlot(chart, data, layout, { responsive: true, displayModeBar: false });
  }
}

function choose() {
  const cell = variants.cells[selectors.map((selector) => selector.value).join(",")];
  for (const [id, fragment] of Object.entries(cell)) {
    const section = document.getElementById(id);
    section.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
    section.innerHTML = variants.fragments[fragment];
    draw(section);
  }
}

// Charts are drawn at a fixed size, so they are redrawn at the paper's width before printing.
function setPrinting(printing) {
  document.body.classList.toggle("printing", printing);
  for (const chart of document.querySelectorAll(".chart")) {
    const size = printing ? { width: chart.clientWidth, height: chart.clientHeight } : { width: null, height: null };
    Plotly.relayout(chart, { ...size, autosize: !printing });
  }
}

selectors.forEach((selector) => selector.addEventListener("change", choose));
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
draw(document);
