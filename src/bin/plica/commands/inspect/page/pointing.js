
// Pointing at a token: its cells and its source are marked, and the panel tells what it costs.

const pointer = { index: null, isPinned: false };

// Some bytes between their neighbours, with the middle left out if they are many.
function snippet(start, length, className) {
  const [context, most] = view.isHex ? [4, 16] : [20, 64], end = start + length;
  const quote = (from, to) => {
    let text = "";
    to = Math.min(to, shown.bytes_start + bytes.length);
    for (let position = Math.max(from, shown.bytes_start), glyph; position < to; position += glyph.length) {
      glyph = view.isHex ? { text: `${hex(byteAt(position))} `, length: 1 } : glyphAt(position, to);
      text += glyph.text;
    }
    return text;
  };
  const middle = length > most ? `${quote(start, start + most / 2)} … ${quote(end - most / 2, end)}` : quote(start, end);
  return element("p", "snippet", quote(start - context, start), element("span", className, middle), quote(end, end + context));
}

function reveal(position) {
  const top = rowOf(position) * ROW_PX;
  if (top < scroller.scrollTop || top + ROW_PX > scroller.scrollTop + scroller.clientHeight) {
    scroller.scrollTop = top - scroller.clientHeight / 2;
  }
}

function jumpButton(label, position) {
  const button = element("button", "", label);
  button.addEventListener("click", () => reveal(position));
  return button;
}

function describeToken(token) {
  const { kind, position, length, distance, bits, distanceBits } = token, source = position - distance;
  const title = { match: `Match of ${length} bytes`, literal: `Literal 0x${hex(byteAt(position))}`, stored: `${counted(length, "byte")}, stored` };
  const facts = [
    ["Position", grouped(position)],
    ["Sent", `at bit ${grouped(token.bit)}, block ${grouped(token.block)}`],
    ["Cost", counted(bits, "bit") + (length > 1 ? `, ${rate(bits, length)} for each byte` : "")],
    ...distance ? [
      ["Length", `${grouped(length)}, in ${counted(bits - distanceBits, "bit")}`],
      ["Distance", `${grouped(distance)}, in ${counted(distanceBits, "bit")}`],
    ] : [],
  ];
  const parts = [
    element("h3", "", title[kind]),
    element("dl", "", ...facts.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)])),
    snippet(position, length, "picked"),
  ];
  if (distance) {
    parts.push(element("h3", "", `Copied from position ${grouped(source)}`), snippet(source, Math.min(length, distance), "source"));
    if (distance < length) parts.push(element("p", "note", `The match overlaps itself, and so repeats ${counted(distance, "byte")}.`));
    if (source < shown.start) parts.push(element("p", "note", "The source starts before the part that is shown."));
    else if (pointer.isPinned) parts.push(jumpButton("Go to the source", source), " ", jumpButton("Back", Math.max(position, shown.start)));
  }
  return [...parts, element("p", "note", pointer.isPinned ? "Held. Click it again, or press Esc, to let go." : "Click to hold.")];
}

// Joins a match to its source, or to the edge beyond which that lies.
function drawArc(token) {
  const centre = position => {
    const node = view.cells.find(cell => cell.position <= position && position < cell.end);
    return node && { x: node.offsetLeft + node.offsetWidth / 2, y: rows.offsetTop + node.offsetTop };
  };
  const [arc, from] = [byId("arc"), centre(Math.max(token.position, shown.start))];
  if (!from) return;
  const source = centre(token.position - token.distance);
  const to = source ?? { x: from.x + 24, y: scroller.scrollTop - 2 * ROW_PX };
  const isLevel = to.y === from.y, toY = isLevel ? to.y : to.y + ROW_PX - 1;
  const lift = isLevel ? 14 : Math.max(10, (from.y - toY) / 2);
  draw(arc, "path", { d: `M${from.x} ${from.y}C${from.x} ${from.y - lift} ${to.x} ${isLevel ? toY - lift : toY + lift} ${to.x} ${toY}` });
  if (source) draw(arc, "circle", { cx: to.x, cy: toY, r: 3 });
}

function mark() {
  const token = tokens[pointer.index];
  for (const node of view.cells) {
    const overlaps = start => node.end > start && node.position < start + token.length;
    node.classList.toggle("picked", Boolean(token && overlaps(token.position)));
    node.classList.toggle("source", Boolean(token?.distance && overlaps(token.position - token.distance)));
  }
  byId("arc").replaceChildren();
  if (token?.distance) drawArc(token);
}

function point(index, isPinned) {
  Object.assign(pointer, { index, isPinned });
  mark();
  byId("token").replaceChildren(...index === null ? [
    element("h3", "", "Point at the data"),
    element("p", "", "Each byte is a literal, which is sent on its own, or part of a match, which copies earlier bytes. Pointing at a match shows its source."),
    element("p", "note", "A click holds a token. The left and right arrows step from one to the next."),
    element("p", "note", "↵ is a line feed, ← a carriage return, → a tab, and · any other byte that has no plain shape. Colours leave out the cost of headers."),
  ] : describeToken(tokens[index]));
}

function listenForPointing() {
  const indexUnder = event => event.target.position === undefined ? null : tokenIndexAt(event.target.position);
  rows.addEventListener("pointermove", event => {
    const index = indexUnder(event);
    if (!pointer.isPinned && index !== null && index !== pointer.index) point(index, false);
  });
  rows.addEventListener("click", event => {
    const index = indexUnder(event);
    point(index, index !== null && !(pointer.isPinned && index === pointer.index));
  });
  scroller.addEventListener("keydown", event => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const topIndex = tokenIndexAt(view.rowStarts[Math.floor(scroller.scrollTop / ROW_PX)]);
    point(pointer.index === null ? topIndex : Math.max(0, Math.min(tokens.length - 1, pointer.index + step)), true);
    reveal(tokens[pointer.index].position);
  });
  addEventListener("keydown", event => event.key === "Escape" && point(null, false));
  for (const id of ["as-text", "as-hex"]) byId(id).addEventListener("click", () => point(pointer.index, pointer.isPinned));
  view.onRender = mark;
  point(null, false);
}

if (tokens.length) listenForPointing();
