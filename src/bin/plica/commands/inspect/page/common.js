"use strict";
// Whatever comes from the report enters the page as a text node, never as markup.

const byId = id => document.getElementById(id);
const report = JSON.parse(byId("report").textContent);
const { totals, overview, fault } = report;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function draw(svg, tag, attributes, text = "") {
  const node = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return svg.appendChild(node);
}

const sum = numbers => numbers.reduce((total, number) => total + number, 0);
const grouped = number => Math.round(number).toLocaleString("en-US");
const counted = (count, one, many = one + "s") => `${grouped(count)} ${count === 1 ? one : many}`;
const percent = (part, whole) => `${(whole ? 100 * part / whole : 0).toFixed(1)}%`;
const quotient = (dividend, divisor, digits = 2) => divisor ? (dividend / divisor).toFixed(digits) : "–";
const rate = (bits, bytes) => quotient(bits, bytes, bits < bytes / 10 ? 3 : 2);
const span = (first, last) => first === last ? grouped(first) : `${grouped(first)} to ${grouped(last)}`;

function size(bytes) {
  const unit = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${Number((bytes / 1024 ** unit).toFixed(3))} ${["B", "KiB", "MiB", "GiB", "TiB"][unit]}`;
}

// `describe` gives the lines of the tip.
function withTip(node, describe) {
  const tip = byId("tip");
  node.addEventListener("pointermove", event => {
    tip.textContent = describe().join("\n");
    tip.hidden = false;
    const beside = (at, length, room) => Math.max(0, at + 14 + length < room ? at + 14 : at - 14 - length);
    tip.style.left = `${beside(event.clientX, tip.offsetWidth, document.documentElement.clientWidth)}px`;
    tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
  });
  node.addEventListener("pointerleave", () => tip.hidden = true);
  return node;
}

// In the order of a bin's numbers, and of a group's counts.
const KINDS = ["overhead", "literals", "lengths", "distances"];
const TYPES = ["stored", "fixed", "dynamic"];
const overheadBits = costs => costs.header_bits + costs.end_bits + costs.padding_bits;
const legendItem = (className, ...text) => element("li", "", element("i", className), ...text);

function showSummary() {
  document.title = `${report.title} – plica inspect`;
  byId("title").textContent = report.title;
  const zip = `ZIP entry in ${report.deflate64 ? "Deflate64" : "DEFLATE"}`;
  const format = { raw: "raw DEFLATE", zip }[report.format] ?? report.format;
  const members = totals.member_count > 1 ? [counted(totals.member_count, "member")] : [];
  const blocks = counted(totals.block_count, "block") + (fault ? " up to the fault" : "");
  byId("subtitle").textContent = [format, ...members, blocks].join(" · ");
  if (fault) {
    const bit = fault.offset_bits;
    byId("fault").hidden = false;
    byId("fault-place").textContent = `Fault at bit ${grouped(bit)} (byte ${grouped(Math.floor(bit / 8))}, bit ${bit % 8})`;
    byId("fault-detail").textContent = `${fault.detail[0].toUpperCase()}${fault.detail.slice(1)}.`;
    byId("fault-rule").textContent = `Rule (${fault.section}): ${fault.rule}.`;
  }
  byId("main").hidden = totals.block_count === 0;

  const figures = [
    ["Data", counted(totals.data_bytes, "byte")],
    [fault ? "Compressed, up to the fault" : "Compressed", counted(Math.ceil(totals.size_bits / 8), "byte")],
    ["Ratio", `${quotient(8 * totals.data_bytes, totals.size_bits)} to 1`],
    ["Bits for each byte", rate(totals.size_bits, totals.data_bytes)],
    ["Data in matches", percent(totals.match_bytes, totals.data_bytes)],
    ["Mean match", totals.match_count ? `${quotient(totals.match_bytes, totals.match_count, 1)} bytes` : "–"],
  ];
  byId("figures").append(...figures.map(([name, value]) => element("div", "", element("dt", "", name), element("dd", "", value))));

  const shares = [
    ["literals", "Literals", totals.literal_bits],
    ["lengths", "Match lengths", totals.length_bits],
    ["distances", "Match distances", totals.distance_bits],
    ["overhead", "Headers, ends and padding", overheadBits(totals) + totals.framing_bits],
  ];
  for (const [kind, name, bits] of shares) {
    const part = withTip(element("div", kind), () => [name, counted(bits, "bit")]);
    part.style.width = `${100 * bits / totals.size_bits}%`;
    byId("shares").append(part);
    byId("shares-legend").append(legendItem(kind, `${name} `, element("b", "", percent(bits, totals.size_bits))));
  }
}

showSummary();
