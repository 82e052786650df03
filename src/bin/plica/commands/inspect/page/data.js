
// The window of data, as text or in hex. Only the rows in view exist as elements.

const ROW_PX = 20;
// Browsers cannot scroll through elements much taller than this many rows.
const MAX_ROWS = 600_000;
// A row breaks after a space if there is one this close to its end.
const WORD_BYTES = 16;
const HEX_CELL_COLUMNS = 3;
// The upper bounds of all colours but the last, in bits for each byte.
const SCALE = [0.5, 1, 2, 4, 6, 8];

const shown = report.window;
const bytes = Uint8Array.from(atob(shown.bytes), character => character.charCodeAt(0));
const byteAt = position => bytes[position - shown.bytes_start];
const [scroller, rows] = [byId("scroller"), byId("rows")];

// `detail.rs` describes the numbers.
function readTokens(numbers) {
  const tokens = [];
  let position = shown.tokens_start, index = 0, block, bit;
  while (index < numbers.length) {
    const head = numbers[index++], kind = ["literal", "match", "stored", "block"][head & 3], bits = head >> 2;
    if (kind === "block") {
      [block, bit] = [numbers[index++], numbers[index++]];
      continue;
    }
    const length = kind === "literal" ? 1 : numbers[index++];
    const distance = kind === "match" ? numbers[index++] : 0, distanceBits = distance && numbers[index++];
    tokens.push({ kind, block, bit, bits, position, length, distance, distanceBits });
    position += length;
    bit += bits;
  }
  return tokens;
}

const tokens = readTokens(shown.tokens);

// The index of the last item that starts at or before `position`.
function search(items, position, startOf) {
  let [low, high] = [0, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (startOf(items[middle]) <= position) low = middle; else high = middle;
  }
  return low;
}

const tokenIndexAt = position => search(tokens, position, token => token.position);
const hex = byte => byte.toString(16).padStart(2, "0");
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
const HIDDEN = /[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}\ufffd]/u;
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\u{20000}-\u{3ffff}\p{Emoji_Presentation}]/u;

// The character at `position`, which uses no bytes from `end` on. What is not plainly visible gets a stand-in.
function glyphAt(position, end) {
  const byte = byteAt(position);
  if (byte >= 32 && byte < 127) return { text: String.fromCharCode(byte), length: 1, columns: 1 };
  const length = byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2;
  if (byte >= 0xc2 && position + length <= end && byteAt(position + 1) >> 6 === 2) {
    const start = position - shown.bytes_start, text = utf8.decode(bytes.subarray(start, start + length));
    if (!HIDDEN.test(text)) return { text: /\p{M}/u.test(text) ? `◌${text}` : text, length, columns: WIDE.test(text) ? 2 : 1 };
  }
  return { text: { 9: "→", 10: "↵", 13: "←" }[byte] ?? "·", length: 1, columns: 1, isStandIn: true };
}

// A run of zeros counts as one byte, so that the padding of a tar archive does not outweigh its text.
function looksLikeText() {
  const end = Math.min(shown.end, shown.start + 65536);
  let [all, odd] = [0, 0];
  for (let position = shown.start, glyph; position < end; position += glyph.length) {
    glyph = glyphAt(position, end);
    if (position > shown.start && byteAt(position) === 0 && byteAt(position - 1) === 0) continue;
    all += 1;
    if (glyph.isStandIn && glyph.text === "·") odd += 1;
  }
  return odd <= all / 10;
}

// `rowStarts` ends with the end of the window. `cells` are those of the rows in view.
const view = { isHex: !looksLikeText(), rowStarts: [], rowBytes: 0, cells: [], onRender() {} };
const rowOf = position => search(view.rowStarts, position, start => start);

function textRowStarts(columns) {
  const starts = [], minBytes = Math.ceil((shown.end - shown.start) / MAX_ROWS);
  for (let position = shown.start, used = Infinity, glyph; position < shown.end; position += glyph.length) {
    glyph = glyphAt(position, shown.end);
    if (used + glyph.columns > columns) {
      let start = position;
      while (used < Infinity && position - start < WORD_BYTES && start > starts.at(-1) && byteAt(start - 1) !== 32) start--;
      if (start > starts.at(-1) && byteAt(start - 1) === 32) position = start;
      glyph = glyphAt(position, shown.end);
      starts.push(position);
      used = 0;
    }
    used = byteAt(position) === 10 && position + 1 - starts.at(-1) >= minBytes ? Infinity : used + glyph.columns;
  }
  return starts;
}

function layOut() {
  const topPosition = view.rowStarts[Math.floor(scroller.scrollTop / ROW_PX)] ?? shown.start;
  const gutter = grouped(shown.end).length + 2.5, probe = element("span", "", "0");
  rows.style.setProperty("--gutter", `${gutter}ch`);
  rows.replaceChildren(element("div", "", probe));
  const columns = Math.max(WORD_BYTES + 4, Math.floor(scroller.clientWidth / probe.getBoundingClientRect().width - gutter - 1));
  view.rowBytes = [32, 16].find(count => count * (HEX_CELL_COLUMNS + 1) + 2 <= columns) ?? 8;
  const hexRows = { length: Math.ceil((shown.end - shown.start) / view.rowBytes) };
  view.rowStarts = view.isHex ? Array.from(hexRows, (_, row) => shown.start + row * view.rowBytes) : textRowStarts(columns);
  byId("sheet").style.height = `${view.rowStarts.length * ROW_PX}px`;
  view.rowStarts.push(shown.end);
  byId("as-text").setAttribute("aria-pressed", !view.isHex);
  byId("as-hex").setAttribute("aria-pressed", view.isHex);
  scroller.scrollTop = rowOf(topPosition) * ROW_PX;
  render();
}

function cell(position, { text, length, columns, isStandIn }, shape = columns > 1 ? "wide" : "") {
  const index = tokenIndexAt(position), token = tokens[index];
  const costs = Array.from({ length }, (_, offset) => offset ? tokens[tokenIndexAt(position + offset)] : token);
  const cost = sum(costs.map(({ bits, length }) => bits / length)) / length;
  const isEdge = token.position === position && (token.distance || tokens[index - 1]?.distance);
  const classes = [`c${SCALE.filter(bound => cost >= bound).length}`, shape, isEdge && "edge", isStandIn && "unprintable"];
  const node = element("span", classes.filter(Boolean).join(" "), text);
  view.cells.push(Object.assign(node, { position, end: position + length }));
  return node;
}

function row(start, end) {
  const node = element("div", "", element("b", "", grouped(start)));
  if (view.isHex) {
    for (let position = start; position < end; position++) node.append(cell(position, { text: hex(byteAt(position)), length: 1 }, "hex"));
    node.appendChild(element("b", "gap")).style.setProperty("--missing", view.rowBytes - (end - start));
  }
  for (let position = start, glyph; position < end; position += glyph.length) {
    glyph = glyphAt(position, view.isHex ? position + 1 : end);
    node.append(cell(position, glyph));
  }
  return node;
}

function render() {
  const first = Math.max(0, Math.floor(scroller.scrollTop / ROW_PX) - 2);
  const starts = view.rowStarts.slice(first, first + Math.ceil(scroller.clientHeight / ROW_PX) + 6);
  view.cells = [];
  rows.style.top = `${first * ROW_PX}px`;
  rows.replaceChildren(...starts.slice(1).map((end, index) => row(starts[index], end)));
  view.onRender();
}

function describeWindow() {
  const range = `bytes ${span(shown.start, shown.end - 1)}`;
  const whole = shown.end - shown.start === totals.data_bytes;
  const part = whole ? `in full, ${counted(totals.data_bytes, "byte")}` : `${range} of ${grouped(totals.data_bytes)}`;
  const why = { before_fault: " before the fault", past_end: ", since the chosen window lies past the end" }[shown.reason] ?? "";
  return part + why + (whole ? "" : "; --window OFFSET:LENGTH chooses another part");
}

byId("data").hidden = tokens.length === 0;
if (tokens.length) {
  byId("window-note").textContent = describeWindow();
  const bands = [`under ${SCALE[0]}`, ...SCALE.slice(1).map((bound, index) => `${SCALE[index]}–${bound}`), `${SCALE.at(-1)} or more`];
  byId("scale").append(element("li", "note", "Bits for each byte"), ...bands.map((band, index) => element("li", `c${index}`, band)));
  for (const [id, isHex] of [["as-text", false], ["as-hex", true]]) {
    byId(id).addEventListener("click", () => {
      view.isHex = isHex;
      layOut();
    });
  }
  scroller.addEventListener("scroll", render);
  addEventListener("resize", layOut);
  layOut();
  if (shown.reason === "before_fault") scroller.scrollTop = scroller.scrollHeight;
}
