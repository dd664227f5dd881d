// The heat map: a row for each server or percentile, painted into a uPlot that supplies the axes.

/** Returns 256 colours, as [r, g, b], along a ramp of the style sheet. */
function rampColours(name) {
  const stops = themedList(name).map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: 256 }, (_, i) => {
    const place = (i / 255) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    return stops[below].map((channel, c) => channel + (stops[below + 1][c] - channel) * (place - below));
  });
}

/** Returns the two ways to colour rows, each {field, ramp, low, high, show}. */
function heatScales(rows) {
  const extreme = (field, sign) => greatest(rows.map((row) => greatest(row[field].map((v) => (v == null ? v : sign * v)))));
  const [least, most] = [-extreme("peaks", -1), extreme("peaks", 1)];
  const reach = Math.max(extreme("excess", 1), extreme("excess", -1), 1);
  return {
    absolute: { field: "peaks", ramp: "load-ramp", low: least < most ? least : 0, high: Math.max(most, 1), show: plain },
    relative: { field: "excess", ramp: "excess-ramp", low: -reach, high: reach, show: signed },
  };
}

function heatKey(scale, unit, hasAbsent) {
  const ramp = el("span", { class: "ramp", style: { background: `linear-gradient(to right, ${themedList(scale.ramp)})` } });
  return present([`${unit}: ${scale.show(scale.low)}`, ramp, scale.show(scale.high), hasAbsent && [el("span", { class: "absent" }), "not in the pool"]]);
}

/** Paints the spans in view. A cell that covers several shows the highest, so that a spike survives. */
function paintHeat(plot, rows, scale, spanAt) {
  const { left, top, width, height } = plot.bbox;
  const { min, max } = plot.scales.x;
  const cells = Math.max(1, Math.floor(width / (2 * devicePixelRatio)));
  const image = new ImageData(cells, rows.length);
  const colours = rampColours(scale.ramp);
  for (let cell = 0; cell < cells; cell++) {
    const [first, last] = [cell, cell + 0.999].map((edge) => spanAt(min + ((max - min) * edge) / cells));
    rows.forEach((row, y) => {
      const value = greatest(row[scale.field].slice(first, last + 1));
      if (value === -Infinity) return; // the hatching under the canvas shows through
      const at = 4 * (y * cells + cell);
      image.data.set(colours[Math.round((255 * (value - scale.low)) / (scale.high - scale.low))], at);
      image.data[at + 3] = 255;
    });
  }
  const small = el("canvas", { width: cells, height: rows.length });
  small.getContext("2d").putImageData(image, 0, 0);
  plot.ctx.imageSmoothingEnabled = false;
  plot.ctx.drawImage(small, left, top, width, height);
}

/** Shortens a name from the middle, since the names in a pool often share their start or their end. */
function fitted(name, room) {
  const letters = [...name];
  let text = name;
  for (let kept = Math.min(letters.length - 1, 60); kept > 1 && textWidth(text) > room; kept--) {
    text = `${letters.slice(0, Math.floor(kept / 2)).join("")}…${letters.slice(-Math.ceil(kept / 2)).join("")}`;
  }
  return text;
}

const heatHeight = (rows) => clamp(rows.length * 20, 70, Math.max(360, rows.length * 2));

/** Labels as many rows as have room. */
function rowAxis(label, rows, size) {
  const stride = Math.ceil((14 * rows.length) / heatHeight(rows));
  return axis(label, {
    size, grid: { show: false },
    splits: () => rows.map((_, i) => i + 0.5).filter((_, i) => i % stride === 0),
    values: (_, ticks) => ticks.map((tick) => fitted(rows[Math.floor(tick)].name, size - 9)),
  });
}
