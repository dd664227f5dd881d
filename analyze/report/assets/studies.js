// The views of a coupled pair and of a sweep.

function showPair(main, entry, pair) {
  const box = el("div", { class: "chart" });
  const top = Math.max(greatest(pair.distance), 1) * 1.05;
  main.append(...present([
    el("p", {}, entry.text),
    warnings(pair.warnings),
    el("h2", {}, "Distance"),
    hint("The two runs have the same random draws. Δ is how many balls must move to turn one sorted load vector into the other. Drag to zoom, and double-click to zoom out."),
    box,
    command(pair.command),
  ]));
  addPlot(box, entry.text, {
    height: 340,
    scales: { x: { time: false }, y: { range: (_, _low, high) => [0, Math.max(high, 1) * 1.05] } },
    axes: [stepAxis(pair.x.at(-1)), valueAxis("distance Δ (balls)", top)],
    series: [{}, lineSeries("Δ(t)", "cold", { width: 2, value: (_, v, _series, i) => (v == null ? "" : `${plain(v)} after step ${plain(pair.x[i])}`) })],
    cursor: { y: false },
    hooks: { draw: [(plot) => pair.marks?.forEach((mark, i) => paintMark(plot, mark, i))] },
  }, [pair.x, pair.distance]);
}

function paintMark(plot, { label, t }, line) {
  const { ctx, bbox, scales } = plot;
  if (t < scales.x.min || t > scales.x.max) return;
  const x = plot.valToPos(t, "x", true);
  const onLeft = x > bbox.left + bbox.width / 2;
  const pixel = devicePixelRatio;
  ctx.save();
  Object.assign(ctx, {
    strokeStyle: themed("hot"), fillStyle: themed("ink"), lineWidth: 1.5 * pixel,
    font: `${13 * pixel}px system-ui, sans-serif`, textAlign: onLeft ? "right" : "left", textBaseline: "top",
  });
  ctx.setLineDash(DASHED.map((length) => length * pixel));
  ctx.stroke(new Path2D(`M ${x} ${bbox.top} v ${bbox.height}`));
  ctx.fillText(`${label}: step ${plain(t)}`, x + (onLeft ? -6 : 6) * pixel, bbox.top + (4 + 18 * line) * pixel);
  ctx.restore();
}

/** Markers tell a sweep's lines apart without their colours. */
const MARKERS = ["●", "■", "▲", "◆", "▼"];

const lineColour = (i) => themedList("series")[i % themedList("series").length];
const interval = (line, i) => (line.margin[i] == null ? decimal(line.mean[i]) : `${decimal(line.mean[i])} ± ${decimal(line.margin[i])}`);

function showSweep(main, entry, sweep) {
  main.append(...present([
    el("p", {}, entry.text, sweep.shared && ` All have: ${sweep.shared}.`),
    hint("Each point is the mean over its trials, with a 95% interval. The grey lines are growth terms. ",
      "Each is given the constant that starts it at the first point of the line most like it: compare shapes, not heights."),
    warnings(sweep.warnings),
  ]));
  for (const panel of sweep.panels ?? []) {
    const box = el("div", { class: "chart" });
    const sizes = { title: "bins n", value: (i) => panel.sizes[i], show: plain };
    const columns = panel.lines.map((line) => ({ title: line.label, value: (i) => line.mean[i], show: (_, i) => interval(line, i) }));
    main.append(...present([
      el("h2", {}, panel.measure), box,
      el("div", { class: "compact" }, table(panel.measure.replace(" ", "_"), [sizes, ...columns], [...panel.sizes.keys()])),
    ]));
    plotPanel(box, panel);
  }
}

function plotPanel(box, { measure, unit, logarithmic, sizes, lines, terms }) {
  terms ??= [];
  const ends = lines.flatMap((line) => line.mean.flatMap((mean, i) => (mean == null ? [] : [mean - line.margin[i], mean + line.margin[i]])));
  const values = [...ends, ...terms.flatMap((term) => term.values)].filter((v) => v != null);
  const [low, high] = [-greatest(values.map((v) => -v)), greatest(values)];
  const [left, right] = [sizes[0] / 1.3, sizes.at(-1) * 1.3];
  const labelled = (plot) => {
    const apart = (right / left) ** ((textWidth(plain(right)) + 12) / (plot.bbox.width / devicePixelRatio));
    return sizes.reduce((kept, n) => (n >= (kept.at(-1) ?? 0) * apart ? [...kept, n] : kept), []);
  };
  addPlot(box, `The ${measure} against the number of bins; the table below has the figures`, {
    height: 300,
    scales: {
      x: { time: false, distr: 3, range: () => [left, right] },
      y: logarithmic ? { distr: 3, range: () => uPlot.rangeLog(low, high, 10, false) } : { range: () => uPlot.rangeNum(low, high, 0.1, true) },
    },
    axes: [axis("bins n", { size: 26, splits: labelled, filter: (_, ticks) => ticks }), valueAxis(`${measure} (${unit})`, Math.max(high, -10 * low))],
    series: [
      {},
      ...lines.map((line, k) => lineSeries(`${MARKERS[k % MARKERS.length]} ${line.label}`, "", {
        stroke: () => lineColour(k), spanGaps: true, value: (_, v, _series, i) => (v == null ? "" : interval(line, i)),
      })),
      ...terms.map((term, k) => lineSeries(term.label, "muted", { dash: [DASHED, DOTTED][k % 2] })),
    ],
    cursor: { y: false, drag: { x: false } },
    hooks: { draw: [(plot) => lines.forEach((line, k) => plot.series[k + 1].show && paintEstimates(plot, sizes, line, k))] },
  }, [sizes, ...lines.map((line) => line.mean), ...terms.map((term) => term.values)]);
}

function paintEstimates(plot, sizes, line, number) {
  const { ctx } = plot;
  const pixel = devicePixelRatio;
  const colour = lineColour(number);
  ctx.save();
  Object.assign(ctx, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.5 * pixel, font: `${12 * pixel}px sans-serif`, textAlign: "center", textBaseline: "middle" });
  ctx.setLineDash([]);
  line.mean.forEach((mean, i) => {
    if (mean == null) return;
    const x = plot.valToPos(sizes[i], "x", true);
    const [top, y, bottom] = [1, 0, -1].map((side) => plot.valToPos(mean + side * line.margin[i], "y", true));
    const cap = (height) => `M ${x - 4 * pixel} ${height} h ${8 * pixel}`;
    ctx.stroke(new Path2D(`M ${x} ${top} V ${bottom} ${cap(top)} ${cap(bottom)}`));
    ctx.fillText(MARKERS[number % MARKERS.length], x, y);
  });
  ctx.restore();
}
