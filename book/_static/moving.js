// Draws the frames that quadscore.study.book.moving stores in a chapter. Until it has, the still
// picture shows. The controls are the browser's own, so keys, touch and screen readers work.

function axis(settings, letter) {
  const log = settings[`${letter}scale`] === "log";
  return {
    title: { text: settings[`${letter}label`], standoff: 6 },
    type: log ? "log" : "linear",
    range: settings[`${letter}lim`].map((end) => (log ? Math.log10(end) : end)),
    tickvals: settings[`${letter}ticks`],
    ticktext: settings[`${letter}ticklabels`],
    scaleanchor: letter === "y" && settings.aspect === "equal" ? "x" : undefined,
    tickangle: 0,
    fixedrange: true,
    zeroline: false,
    showline: true,
    automargin: true,
  };
}

function traces(spec, frame, panel) {
  return spec.panels[panel].map((first, i) => {
    const trace = { hoverinfo: "skip", ...first, ...spec.changes[frame][panel][i] };
    if (trace.customdata) trace.hoverinfo = "none"; // it reports the pointer, with no tooltip
    if (trace.labels) {
      const looks = [...trace.labels].map((digit) => spec.looks[parseInt(digit, 36)]);
      const colours = looks.map(([colour]) => colour);
      const symbols = looks.map(([, symbol]) => symbol);
      trace.marker = { size: 6, color: colours, symbol: symbols };
    }
    return trace;
  });
}

async function animate(box) {
  const spec = JSON.parse(box.querySelector("script").textContent);
  box.insertAdjacentHTML(
    "beforeend",
    `<div class="panels">${"<div></div>".repeat(spec.axes.length)}</div>
     <div class="controls">
       <button type="button" aria-label="Previous">‹</button>
       <label><span></span><input type="range" max="${spec.texts.length - 1}"></label>
       <button type="button" aria-label="Next">›</button>
     </div>
     <output></output>`,
  );
  const [slider, sentence] = box.querySelectorAll("input, output");
  const panels = [...box.querySelectorAll(".panels > div")];
  box.querySelector("label span").textContent = spec.control;

  function go(frame) {
    slider.value = frame; // which keeps it in range
    sentence.textContent = spec.texts[slider.value];
    slider.setAttribute("aria-valuetext", sentence.textContent);
    const drawn = panels.map((panel, i) => {
      const layout = {
        xaxis: axis(spec.axes[i], "x"),
        yaxis: axis(spec.axes[i], "y"),
        margin: { l: 48, r: 16, t: 44, b: 40 },
        font: { size: 12, color: "#222222" },
        legend: { orientation: "h", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
        dragmode: false, // so that a finger scrolls the page
      };
      const config = { displayModeBar: false, responsive: true };
      return Plotly.react(panel, traces(spec, slider.value, i), layout, config);
    });
    return Promise.all(drawn);
  }

  // Pointing at a mark shows its frame for a moment. Every other move holds one.
  let held = spec.start;
  function hold(frame) {
    go(frame);
    held = slider.valueAsNumber;
  }
  function preview(frame) {
    if (frame !== slider.valueAsNumber) go(frame);
  }

  await go(held);
  slider.addEventListener("input", () => hold(slider.value));
  const [previous, next] = box.querySelectorAll("button");
  previous.addEventListener("click", () => hold(held - 1));
  next.addEventListener("click", () => hold(held + 1));
  for (const panel of panels) {
    panel.on("plotly_hover", ({ points }) => preview(points[0].customdata));
    // Plotly reports a tap, but it may lose a click on a panel that a preview has redrawn.
    panel.addEventListener("pointerdown", () => hold(slider.value), { capture: true });
    panel.on("plotly_click", ({ points }) => hold(points[0].customdata));
    panel.addEventListener("mouseleave", () => preview(held));
  }
  box.closest(".cell_output").classList.add("moves");
}

if (window.Plotly) document.querySelectorAll("div.moving").forEach(animate);
