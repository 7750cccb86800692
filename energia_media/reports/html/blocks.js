"use strict";
// A chart draws itself once it has a size, and again when that changes, however it came into the document.
customElements.define("report-chart", class extends HTMLElement {
  connectedCallback() {
    this.watcher = new ResizeObserver(() => this.draw());
    this.watcher.observe(this);
  }

  disconnectedCallback() {
    this.watcher.disconnect();
    this.drawnAt = null;
    Plotly.purge(this);
  }

  draw() {
    const width = this.clientWidth, height = this.clientHeight, size = `${width} ${height}`;
    if (!width || size === this.drawnAt) return;
    this.drawnAt = size;
    const { data, layout } = JSON.parse(this.dataset.figure);
    const wrap = (axis, letters) => {
      const line = new RegExp(`\\S.{0,${Math.floor(letters)}}(?=\\s|$)|\\S+`, "g");
      axis.ticktext = axis.ticktext.map((label) => (label.match(line) ?? []).join("<br>"));
    };
    const { xaxis, yaxis } = layout;
    if (yaxis.ticktext) wrap(yaxis, Math.max(width / 14, (width - 320) / 6.2));
    if (xaxis.ticktext) {
      // Level labels, in the largest type at which the longest word fits its bar. Below 7 px they turn instead.
      const room = (width - 70) / xaxis.ticktext.length / 0.56;
      const points = Math.min(11, room / Math.max(...xaxis.ticktext.join(" ").split(" ").map((word) => word.length)));
      if (points >= 7) Object.assign(xaxis, { tickangle: 0, tickfont: { size: points } });
      wrap(xaxis, points >= 7 ? room / points - 1 : 12);
    }
    Plotly.newPlot(this, data, { ...layout, width, height }, { displayModeBar: false });
  }
});
