// The heat map and the two line charts under it, which share an axis, a zoom and a chosen moment.

class Explorer {
  /** onChange is called when the moment or the zoom changes. */
  constructor(run, onChange) {
    this.run = run;
    this.chart = run.chart;
    this.onChange = onChange;
    this.layout = horizontal(this.chart.axis, this.chart.edges.at(-1));
    this.edges = this.chart.edges.map(this.layout.x);
    this.lastSpan = this.edges.length - 2;
    this.range = [this.edges[0], this.edges.at(-1)];
    this.worst = Math.max(this.chart.t.indexOf(run.measures[0].peakT), 0);
    this.moment = this.worst;
    this.scales = heatScales(this.chart.rows);
    this.plots = [];
  }

  /** Returns the span that holds a place on the axis. */
  spanAt(x) {
    let [low, high] = [0, this.lastSpan];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.edges[middle] <= x) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  middleOf(span) {
    return (this.edges[span] + this.edges[span + 1]) / 2;
  }

  /** Returns the first and the last span in view. */
  inView() {
    const inset = (this.range[1] - this.range[0]) / 1e4;
    return [this.spanAt(this.range[0] + inset), this.spanAt(this.range[1] - inset)];
  }

  mount(parent) {
    const boxes = [el("div", { class: "chart heat" }), el("div", { class: "chart" }), el("div", { class: "chart" })];
    this.key = el("div", { class: "key" });
    this.readout = el("div", { class: "readout" });
    this.modes = Object.entries({ absolute: "Load", relative: "Load − mean" })
      .map(([mode, label]) => button(label, () => this.colourBy(mode), { id: mode }));
    const zooms = [
      button("Zoom in", () => this.zoomBy(0.5)), button("Zoom out", () => this.zoomBy(2)),
      button("Whole run", () => this.zoomBy(Infinity), { id: "whole" }), button("Worst moment", () => this.choose(this.worst)),
    ];
    const group = { id: "explorer", tabindex: 0, role: "application", "aria-label": "Load charts", "aria-describedby": "keys" };
    parent.append(
      el("div", { class: "toolbar" }, el("div", { role: "group", "aria-label": "Colour by" }, this.modes), this.key, el("div", {}, zooms)),
      el("div", { ...group, onkeydown: (event) => this.press(event) }, boxes[0], this.readout, boxes.slice(1)),
    );
    this.colourBy("absolute");
    this.draw(boxes);
    this.onChange(this);
  }

  draw([heatBox, loadBox, gapBox]) {
    const { chart, run } = this;
    const names = greatest(chart.rows.map((row) => textWidth(row.name))) + 12;
    const size = Math.max(labelRoom(greatest(chart.high)), Math.min(names, heatBox.clientWidth / 5));
    const stepped = { paths: uPlot.paths.stepped({ align: 1 }) };
    const held = (values) => [...values, values.at(-1)]; // a value lasts to the end of its span

    const heat = this.options(heatHeight(chart.rows) + 34, rowAxis(chart.banded ? `percentile of ${run.bin}s` : run.bin, chart.rows, size), [{ paths: () => null, points: { show: false } }]);
    heat.scales.y = { dir: -1, range: [0, chart.rows.length] };
    heat.legend = { show: false };
    heat.hooks.draw.push((plot) => paintHeat(plot, chart.rows, this.scale, (x) => this.spanAt(x)));
    heat.hooks.setCursor = [(plot) => this.read(plot)];
    this.add(heatBox, `Heat map of load by ${run.bin}`, heat, [this.edges.map(() => null)]);

    const loads = this.options(170, valueAxis(`load (${run.ball}s)`, 0, { size }), [
      lineSeries("max", "hot", stepped), lineSeries("mean", "muted", { ...stepped, dash: DASHED }), lineSeries("min", "cold", stepped),
    ]);
    this.add(loadBox, "The max, mean and min load", loads, [chart.high, chart.mean, chart.low].map(held));

    const gaps = this.options(188, valueAxis(`imbalance (${run.ball}s)`, 0, { size }), [
      lineSeries("discrepancy", "hot", stepped), lineSeries("overload", "cold", { ...stepped, dash: DOTTED }),
    ]);
    gaps.axes[0] = this.layout.axis;
    gaps.scales.y = { range: (_, low, high) => uPlot.rangeNum(Math.min(low, 0), Math.max(high, 1), 0.1, true) };
    this.add(gapBox, "The discrepancy and the overload", gaps, [chart.discrepancy, chart.overload].map(held));
  }

  options(height, yAxis, series) {
    return {
      height,
      series: [{}, ...series],
      axes: [{ ...this.layout.axis, label: undefined }, yAxis],
      scales: { x: { time: this.layout.time, range: () => this.range } },
      cursor: {
        y: false,
        points: { show: false },
        sync: { key: "explorer", filters: { pub: (type) => type === "mousemove" || type === "mouseleave" } },
        drag: { setScale: false, dist: 4 },
        bind: { dblclick: () => () => this.zoomBy(Infinity) },
        dataIdx: (plot, _series, _nearest, x) => (plot.cursor.left < 0 ? null : this.spanAt(x)),
      },
      hooks: { draw: [(plot) => this.placeMark(plot)], setSelect: [(plot) => this.zoomToSelection(plot)] },
    };
  }

  add(box, description, options, columns) {
    const plot = addPlot(box, description, options, [this.edges, ...columns]);
    plot.over.append(el("div", { class: "moment-mark" }));
    // uPlot swallows the click that ends a drag.
    plot.over.addEventListener("click", (event) => {
      const left = event.clientX - plot.over.getBoundingClientRect().left;
      this.choose(this.worstBetween(plot.posToVal(left - 1.5, "x"), plot.posToVal(left + 1.5, "x")));
    });
    this.plots.push(plot);
  }

  /** Lets a click find a spike that is narrower than a pixel. */
  worstBetween(from, to) {
    const first = this.spanAt(from);
    const near = this.chart.discrepancy.slice(first, this.spanAt(to) + 1);
    return first + Math.max(near.indexOf(greatest(near)), 0);
  }

  placeMark(plot) {
    const share = (this.middleOf(this.moment) - this.range[0]) / (this.range[1] - this.range[0]);
    const mark = plot.over.querySelector(".moment-mark");
    mark.hidden = share < 0 || share > 1;
    mark.style.left = `${100 * share}%`;
  }

  read(plot) {
    const { left, top } = plot.cursor;
    const { chart, run } = this;
    if (!(left >= 0)) {
      this.readout.textContent = "";
      return;
    }
    const span = this.spanAt(plot.posToVal(left, "x"));
    const [from, to] = [chart.steps[span], chart.steps[span + 1]];
    const steps = to - from > 1 ? `steps ${plain(from + 1)} to ${plain(to)}` : `after step ${plain(to)}`;
    const parts = [chart.time[span], steps];
    if (plot.over.matches(":hover")) {
      const row = chart.rows[clamp(Math.floor(plot.posToVal(top, "y")), 0, chart.rows.length - 1)];
      const load = `up to ${plain(row.peaks[span])} ${run.ball}s, ${signed(row.excess[span])} from the mean`;
      parts.push(`${chart.banded ? "" : run.bin} ${row.name}: ${row.peaks[span] == null ? "not in the pool" : load}`);
    }
    this.readout.textContent = present(parts).join(" · ");
  }

  colourBy(mode) {
    this.scale = this.scales[mode];
    this.modes.forEach((choice) => choice.setAttribute("aria-pressed", choice.id === mode));
    this.key.replaceChildren(...heatKey(this.scale, `${this.run.ball}s`, this.chart.rows.some((row) => row.peaks.includes(null))));
    this.plots[0]?.redraw(false);
  }

  /** Shows a range of the given width around a place, as far as the run allows. */
  zoom(middle, width) {
    const [start, end] = [this.edges[0], this.edges.at(-1)];
    width = Math.min(Math.max(width, this.layout.least, (4 * (end - start)) / (this.lastSpan + 1)), end - start);
    const min = clamp(middle - width / 2, start, end - width);
    this.range = [min, min + width];
    this.plots.forEach((plot) => plot.setScale("x", { min, max: min + width }));
    this.onChange(this);
  }

  zoomBy(factor) {
    const [min, max] = this.range;
    const moment = this.middleOf(this.moment);
    this.zoom(moment >= min && moment <= max ? moment : (min + max) / 2, (max - min) * factor);
  }

  zoomToSelection(plot) {
    const { left, width } = plot.select;
    if (width <= 0) return;
    const [from, to] = [plot.posToVal(left, "x"), plot.posToVal(left + width, "x")];
    plot.setSelect({ width: 0, height: 0 }, false);
    this.zoom((from + to) / 2, to - from);
  }

  choose(span) {
    this.moment = clamp(span, 0, this.lastSpan);
    const [min, max] = this.range;
    const x = this.middleOf(this.moment);
    if (x < min || x > max) this.zoom(x, max - min);
    this.plots.forEach((plot) => this.placeMark(plot));
    this.onChange(this);
  }

  press(event) {
    const [first, last] = this.inView();
    const stride = event.shiftKey ? Math.ceil((last - first + 1) / 20) : 1;
    const action = {
      ArrowLeft: () => this.choose(this.moment - stride),
      ArrowRight: () => this.choose(this.moment + stride),
      Home: () => this.choose(0),
      End: () => this.choose(this.lastSpan),
      "+": () => this.zoomBy(0.5),
      "=": () => this.zoomBy(0.5),
      "-": () => this.zoomBy(2),
      0: () => this.zoomBy(Infinity),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
