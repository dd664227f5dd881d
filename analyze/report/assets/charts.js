// What all charts share: colours from the style sheet, axes with units, and resizing.

const FONT = "12px system-ui, sans-serif";
const DASHED = [6, 4];
const DOTTED = [2, 3];
const LINE_STYLES = { [DASHED]: "dashed", [DOTTED]: "dotted" };
const WHOLE_STEPS = Array.from({ length: 13 }, (_, power) => [1, 2, 5].map((factor) => factor * 10 ** power)).flat();

const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const themedList = (name) => themed(name).split(/\s+/);
const tickNumber = numberFormat({ maximumFractionDigits: 6 });

function textWidth(text) {
  const context = (textWidth.context ??= el("canvas").getContext("2d"));
  context.font = FONT;
  return context.measureText(text).width;
}

function axis(label, more = {}) {
  const line = { stroke: () => themed("grid"), width: 1 };
  return {
    label, font: FONT, labelFont: FONT, labelSize: 18, gap: 3,
    stroke: () => themed("muted"), grid: line, ticks: { ...line, size: 4 },
    values: (_, ticks) => ticks.map((tick) => (tick == null ? "" : tickNumber(tick))),
    ...more,
  };
}

/** Makes a vertical axis with room for the labels of values as large as most. */
const valueAxis = (label, most, more = {}) => axis(label, { size: labelRoom(most), space: 28, ...more });
const labelRoom = (most) => Math.max(38, textWidth(plain(Math.ceil(most * 1.2))) + 16);

function stepAxis(last) {
  return axis("step", { size: 26, incrs: WHOLE_STEPS, space: textWidth(plain(last)) + 30 });
}

/**
 * Lays out places that are steps, or seconds after an origin, up to last.
 * Returns {axis, time, x(place), least}, where least is the narrowest range worth zooming to.
 */
function horizontal({ byTime, origin, clock }, last) {
  if (!byTime) return { axis: stepAxis(last), time: false, x: (step) => step, least: 1 };
  if (last < 1) return { axis: axis(`milliseconds after ${clock}`, { size: 26 }), time: false, x: (s) => s * 1e3, least: 1e-3 };

  const iso = (seconds) => new Date(Math.round(seconds * 1e3)).toISOString().replace("T", " ");
  const [firstDay, lastDay] = [iso(origin).slice(0, 10), iso(origin + last).slice(0, 10)];
  const values = (_, ticks, _axis, _space, step) => {
    if (step >= 86400) return ticks.map((tick) => iso(tick).slice(0, 10));
    const end = step >= 60 ? 16 : step >= 1 ? 19 : 23;
    return ticks.map((tick) => iso(tick).slice(last > 86400 && step >= 60 ? 5 : 11, end));
  };
  const days = firstDay === lastDay ? firstDay : `${firstDay} to ${lastDay}`;
  return { axis: axis(`time (UTC), ${days}`, { size: 26, space: textWidth("00:00:00.000") + 24, values }), time: true, x: (s) => origin + s, least: 0.01 };
}

function lineSeries(label, colour, more = {}) {
  return { label, stroke: () => themed(colour), width: 1.5, points: { show: false }, value: (_, v) => (v == null ? "" : plain(v)), ...more };
}

/** The charts of the view on show. */
const plots = new Map();

const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const plot = plots.get(target);
    if (plot && plot.width !== target.clientWidth) plot.setSize({ width: target.clientWidth, height: plot.height });
  }
});

/** Draws a chart in a box that is already in the page, and keeps it as wide as the box. */
function addPlot(box, description, options, data) {
  const legend = { markers: { dash: (plot, i) => LINE_STYLES[plot.series[i].dash] ?? "solid" } };
  const overhang = options.scales.x.time ? 28 : Math.max(28, textWidth(plain(data[0].at(-1))) / 2 + 4); // of the last label
  const tzDate = (seconds) => uPlot.tzDate(new Date(seconds * 1e3), "Etc/UTC");
  const plot = new uPlot({ width: box.clientWidth, padding: [10, overhang, 0, 0], legend, tzDate, ...options }, data, box);
  plot.ctx.canvas.setAttribute("role", "img");
  plot.ctx.canvas.setAttribute("aria-label", description);
  plots.set(box, plot);
  resizer.observe(box);
  return plot;
}

function removePlots() {
  resizer.disconnect();
  plots.forEach((plot) => plot.destroy());
  plots.clear();
}
