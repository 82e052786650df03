
// The charts: cost along the file, the map of the blocks, and the histograms.

const MARGIN_PX = { left: 46, right: 44 };

// Steps of 1, 2 or 5 times a power of ten, of which about `count` reach `top`.
function roundStep(top, count) {
  const power = 10 ** Math.floor(Math.log10(top / count));
  return [1, 2, 5, 10].map(factor => factor * power).find(step => step * count >= top);
}

function clear(svg, heightPx) {
  svg.replaceChildren();
  svg.setAttribute("height", heightPx);
  return svg.getBoundingClientRect().width;
}

function drawAlong() {
  const svg = byId("along"), [top, base] = [16, 126];
  const left = MARGIN_PX.left, width = clear(svg, 212) - left - MARGIN_PX.right;
  const dataBytes = Math.max(totals.data_bytes, 1);
  const x = position => left + width * Math.min(position / dataBytes, 1);

  const merged = Math.ceil(overview.bins.length / (width / 5)), bins = [];
  for (let index = 0; index < overview.bins.length; index += merged) {
    const parts = overview.bins.slice(index, index + merged);
    const [start, end] = [index, index + merged].map(edge => Math.min(edge * overview.bin_bytes, dataBytes));
    bins.push({ start, end, rates: KINDS.map((_, kind) => sum(parts.map(bin => bin[kind])) / (end - start)) });
  }
  // A few spikes, such as a short last bin, must not flatten the rest.
  const ranked = bins.map(bin => sum(bin.rates)).sort((a, b) => b - a);
  const highest = Math.max(0.001, Math.min(ranked[0], 2 * ranked[Math.floor(ranked.length / 20)]));
  const step = roundStep(highest, 5), steps = Math.ceil(highest / step);
  const y = bits => base - (base - top) * Math.min(bits / (steps * step), 1);
  for (let index = 0; index <= steps; index++) {
    const bits = Number((index * step).toPrecision(3)), at = { y: y(bits) + 4 };
    draw(svg, "line", { class: "grid", x1: left, x2: left + width, y1: y(bits), y2: y(bits) });
    draw(svg, "text", { ...at, x: left - 6, "text-anchor": "end" }, bits);
    if (bits) draw(svg, "text", { ...at, x: left + width + 6 }, `${Number((8 / bits).toPrecision(2))}:1`);
  }
  draw(svg, "text", { x: left - 6, y: top - 11, "text-anchor": "end" }, "bits");
  draw(svg, "text", { x: left + width + 6, y: top - 11 }, "ratio");
  for (const { start, end, rates } of bins) {
    const across = { x: x(start), width: x(end) - x(start) }, all = sum(rates);
    let below = 0;
    for (const kind of [1, 2, 3, 0]) {
      const above = below + rates[kind];
      draw(svg, "rect", { ...across, class: `bar ${KINDS[kind]}`, y: y(above), height: y(below) - y(above) });
      below = above;
    }
    withTip(draw(svg, "rect", { ...across, class: "target", y: top, height: base - top }), () => [
      `Bytes ${span(start, end - 1)}`,
      `${rate(all, 1)} bits for each byte, a ratio of ${quotient(8, all)} to 1`,
      ...[1, 2, 3, 0].map(kind => `${KINDS[kind]}: ${rate(rates[kind], 1)}`),
    ]);
  }

  const tick = 2 ** Math.max(0, Math.ceil(Math.log2(dataBytes / (width / 80))));
  for (let position = 0; position <= dataBytes; position += tick) {
    draw(svg, "line", { class: "grid", x1: x(position), x2: x(position), y1: base, y2: base + 5 });
    draw(svg, "text", { x: x(position), y: base + 17, "text-anchor": "middle" }, size(position));
  }
  const { start, end } = report.window;
  if (end - start < totals.data_bytes) {
    const isLeft = start < dataBytes / 2;
    draw(svg, "rect", { class: "window", x: x(start), width: Math.max(x(end) - x(start), 2), y: top, height: base - top });
    draw(svg, "text", { x: x(isLeft ? start : end), y: top - 5, "text-anchor": isLeft ? "start" : "end" }, "shown below");
  }
  drawMap(svg, "data", base + 26, width, group => group.data_bytes);
  drawMap(svg, "bits", base + 58, width, group => group.size_bits);
  if (fault) draw(svg, "text", { class: "alarm", x: left + width + 6, y: base + 75 }, "fault");
}

let groupsEnd = 0;
const groups = overview.groups.map((group, index) => {
  const first = index * overview.group_blocks, count = sum(group.type_counts), start = groupsEnd;
  groupsEnd += group.data_bytes;
  const types = TYPES.map((type, at) => count > 1 ? `${grouped(group.type_counts[at])} ${type}` : type);
  const type = types.filter((_, at) => group.type_counts[at]).join(", ");
  return { ...group, count, start, type, name: span(first, first + count - 1) };
});

function drawMap(svg, label, y, width, measure) {
  const height = 26, scale = width / Math.max(sum(groups.map(measure)), 1);
  let x = MARGIN_PX.left;
  draw(svg, "text", { x: x - 6, y: y + 17, "text-anchor": "end" }, label);
  for (const [index, group] of groups.entries()) {
    const across = { x, width: measure(group) * scale };
    // Neighbours are told apart by a gap or, where there is no room for one, by their shade.
    const gap = across.width > 8 ? 1 : 0, opacity = gap || index % 2 ? 1 : 0.7;
    let filled = 0;
    group.type_counts.forEach((count, type) => {
      const part = { x, opacity, width: across.width - gap, y: y + filled, height: height * count / group.count };
      if (count) draw(svg, "rect", { ...part, class: `bar ${TYPES[type]}` });
      filled += part.height;
    });
    const name = across.width > 120 && group.count === 1 ? `block ${group.name}` : group.name;
    if (across.width > 8 + 7 * name.length) {
      draw(svg, "text", { class: group.type === "stored" ? "on-stored" : "on-block", x: x + 4, y: y + 17 }, name);
    }
    withTip(draw(svg, "rect", { ...across, class: "target", y, height }), () => [
      `${group.count > 1 ? "Blocks" : "Block"} ${group.name}: ${group.type}`,
      `${counted(group.size_bits, "bit")} from bit ${grouped(group.offset_bits)}`,
      `${counted(group.data_bytes, "byte")} from position ${grouped(group.start)}`,
      `${rate(group.size_bits, group.data_bytes)} bits for each byte`,
      ...[["header", group.header_bits], ["literals", group.literal_bits], ["lengths", group.length_bits], ["distances", group.distance_bits]]
        .map(([name, bits]) => `${name}: ${counted(bits, "bit")}, ${percent(bits, group.size_bits)}`),
    ]);
    x += across.width;
  }
}

function showBlocks() {
  const counts = TYPES.map((_, type) => sum(groups.map(group => group.type_counts[type])));
  const merging = overview.group_blocks > 1 ? `, ${grouped(overview.group_blocks)} to a slice` : "";
  byId("blocks-legend").append(
    element("li", "note", `Blocks, as wide as their data and as their bits${merging}:`),
    ...TYPES.map((type, at) => legendItem(type, `${grouped(counts[at])} ${type}`)),
  );
  byId("blocks").addEventListener("toggle", () => {
    const row = (tag, cells) => element("tr", "", ...cells.map(cell => element(tag, "", cell)));
    byId("blocks-table").append(
      row("th", ["Block", "Type", "At bit", "Bits", "Bytes out", "Bits/byte", "Header bits", "Literal bits", "Length bits", "Distance bits", "End bits", "Padding bits"]),
      ...groups.map(group => row("td", [
        group.name, group.type, ...[group.offset_bits, group.size_bits, group.data_bytes].map(grouped),
        rate(group.size_bits, group.data_bytes),
        ...["header", "literal", "length", "distance", "end", "padding"].map(kind => grouped(group[`${kind}_bits`])),
      ])),
    );
  }, { once: true });
}

// The first and last value of each symbol (RFC 1951 §3.2.5).
function symbolRanges(count, first, groupSize) {
  return Array.from({ length: count }, (_, index) => {
    const start = first;
    first += 2 ** Math.max(0, Math.floor(index / groupSize) - 1);
    return [start, first - 1];
  });
}

function drawHistogram(kind, name, ranges, isLabelled) {
  const svg = byId(kind), [top, base] = [8, 98], left = MARGIN_PX.left, width = clear(svg, 132) - left - 8;
  if (!totals.match_count) return draw(svg, "text", { x: width / 2, y: 60 }, "No matches");
  const highest = Math.max(...overview[kind].map(([matches]) => matches));
  const step = Math.max(1, roundStep(highest, 4)), steps = Math.ceil(highest / step), slot = width / ranges.length;
  const y = matches => base - (base - top) * matches / (steps * step);
  for (let matches = 0; matches <= steps * step; matches += step) {
    draw(svg, "line", { class: "grid", x1: left, x2: left + width, y1: y(matches), y2: y(matches) });
    const label = matches.toLocaleString("en-US", { notation: "compact", maximumFractionDigits: 1 });
    draw(svg, "text", { x: left - 6, y: y(matches) + 4, "text-anchor": "end" }, label);
  }
  ranges.forEach(([first, last], index) => {
    const [matches, bytes, bits] = overview[kind][index], x = left + index * slot;
    const height = matches && Math.max(base - y(matches), 1);
    draw(svg, "rect", { class: kind, x: x + 1, width: slot - 2, y: base - height, height });
    if (isLabelled(index)) {
      draw(svg, "text", { x: x + slot / 2, y: base + 14, "text-anchor": "middle" }, last % 1024 ? last : `${last / 1024}K`);
    }
    withTip(draw(svg, "rect", { class: "target", x, width: slot, y: top, height: base - top }), () => [
      `${name} ${span(first, last)}`,
      `${counted(matches, "match", "matches")}, ${percent(matches, totals.match_count)} of all`,
      `${counted(bytes, "byte")}, at ${rate(bits, bytes)} bits each`,
    ]);
  });
  draw(svg, "text", { x: left + width / 2, y: base + 30, "text-anchor": "middle" }, `${name.toLowerCase()} in bytes, up to`);
}

function drawCharts() {
  drawAlong();
  const lengths = [...symbolRanges(27, 3, 4), [227, 257], report.deflate64 ? [3, 65538] : [258, 258]];
  drawHistogram("lengths", "Length", lengths, index => index % 4 === 3 && index < 27 || index % 28 === 0);
  drawHistogram("distances", "Distance", symbolRanges(report.deflate64 ? 32 : 30, 1, 2), index => index % 4 === 1);
}

if (totals.block_count) {
  showBlocks();
  drawCharts();
  addEventListener("resize", drawCharts);
}
