// Numbers and dates are written as the page writes them.
const { format } = document.querySelector("script[data-format]").dataset;
Plotly.register({ moduleType: "locale", name: "page", dictionary: {}, format: JSON.parse(format) });

// The browser does not wait for a chart to be drawn again at the paper's width, so print.css shrinks it as it is.
function makeScalable(element) {
  for (const svg of element.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
}

// Draws each [data-figure] with Plotly. A point whose customdata is a path opens that page.
function drawCharts() {
  for (const element of document.querySelectorAll("[data-figure]:not(.js-plotly-plot)")) {
    const { data, layout } = JSON.parse(element.dataset.figure);
    Plotly.newPlot(element, data, layout, { displayModeBar: false, responsive: true, locale: "page" }).then(() => {
      makeScalable(element);
      element.on("plotly_afterplot", () => makeScalable(element));
      element.on("plotly_click", ({ points }) => {
        const path = points[0].customdata;
        if (typeof path === "string" && /^\/(?![/\\])/.test(path)) location.assign(path);
      });
    });
  }
}

drawCharts();
document.addEventListener("htmx:afterSettle", drawCharts);
