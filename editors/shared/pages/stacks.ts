// Draws the stacks of a step: a box for each, with its end pointers as arrows on the right.

import type { Binder, Stack, SubStack } from "../protocol";

const rowHeight = 22;
const padding = 5;
const boxGap = 12;
const indent = 16;
const deepestIndent = 6;
const labelWidth = 46;
const laneGap = 12;
const widestLanes = 96;
/** Stacks are set in 13px of the editor's font, and notes in 11px. */
const characterWidth = 7.9;
const noteCharacterWidth = 6.2;

type Span = [className: string, text: string];

interface Row {
  label: string;
  spans: Span[];
  note: string;
  /** The number of the binder that this row is. */
  binder?: number;
  sub?: SubStack | null;
}

interface Box {
  stack: Stack;
  left: number;
  top: number;
  bottom: number;
  rows: (Row & { y: number })[];
}

/** All the end pointers that lead to one binder. They share a lane. */
interface Pointers {
  target: number;
  sources: number[];
  lane: number;
}

function shape(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const created = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) created.setAttribute(name, String(value));
  created.append(...children);
  return created;
}

function binderRow({ number, name, type, kind, isEvaluated, value }: Binder): Row {
  const spans: Span[] = [["name", name]];
  if (type) spans.push(["", " : "], ["type", type]);
  if (value) spans.push(["", ` = ${value.text}`]);
  const progress = isEvaluated === null ? "" : isEvaluated ? ", evaluated" : ", unevaluated";
  return { label: String(number), spans, note: kind + progress, binder: number, sub: value };
}

function rowsOf({ context, head, pending }: Stack): Row[] {
  const subRow = (label: string, sub: SubStack): Row => ({
    label,
    spans: [["", sub.text]],
    note: "",
    sub,
  });
  const note = head.binder === null ? head.kind : `${head.kind}, binder ${head.binder}`;
  return [
    ...context.map(binderRow),
    { label: "head", spans: [["head", head.text]], note },
    ...(head.scrutinee ? [subRow("of", head.scrutinee)] : []),
    ...pending.map((sub) => subRow("apply", sub)),
  ];
}

function layOut(stacks: Stack[]): Box[] {
  let bottom = rowHeight - boxGap;
  return stacks.map((stack, depth) => {
    const top = bottom + boxGap + (stack.skipped > 0 ? rowHeight : 0);
    const rows = rowsOf(stack).map((row, index) => ({
      ...row,
      y: top + padding + (index + 0.5) * rowHeight,
    }));
    bottom = top + rows.length * rowHeight + 2 * padding;
    return { stack, left: 1 + Math.min(depth, deepestIndent) * indent, top, bottom, rows };
  });
}

/** Short arrows take the inner lanes, so nested scopes do not cross. */
function routePointers(boxes: Box[]): Pointers[] {
  const rows = boxes.flatMap((box) => box.rows);
  const ends = [
    ...rows.flatMap(({ sub, y }) => (sub ? [{ end: sub.end, y: y + 3 }] : [])),
    // Any other stack is a row of the one before, and has its arrow there.
    ...boxes
      .filter(({ stack }, depth) => depth === 0 || stack.skipped > 0)
      .map(({ stack, top }) => ({ end: stack.end, y: top })),
  ];
  const targets = [{ binder: 0, y: rowHeight / 2 + 2 }, ...rows];
  const routed: Pointers[] = [];
  for (const { binder, y } of targets.reverse()) {
    const sources = ends.filter(({ end }) => end === binder).map((each) => each.y);
    if (sources.length === 0) continue;
    const inside = routed.filter(({ target }) => target <= Math.max(...sources));
    routed.push({
      target: y - 4,
      sources,
      lane: Math.max(0, ...inside.map(({ lane }) => lane)) + 1,
    });
  }
  return routed;
}

function drawPointers({ target, sources }: Pointers, edge: number, lane: number): SVGElement {
  const lines = sources.map((y) => {
    const bend = Math.min(5, (y - target) / 2);
    const turns = `q${bend} 0 ${bend} ${-bend} V${target + bend} q0 ${-bend} ${-bend} ${-bend}`;
    return `M${edge} ${y} H${lane - bend} ${turns} H${edge + 6}`;
  });
  return shape(
    "g",
    { class: "pointer" },
    shape("path", { d: lines.join(" "), fill: "none" }),
    shape("path", { d: `M${edge + 2} ${target} l6 -3 v6 z` }),
    ...sources.map((cy) => shape("circle", { cx: edge, cy, r: 2 })),
  );
}

/** Cuts the text to `room` characters. */
function fitted(spans: Span[], room: number): SVGElement[] {
  return spans.map(([className, text]) => {
    const characters = Array.from(text.replace(/\s+/g, " "));
    const cut =
      room < 0 ? "" : `${characters.slice(0, room).join("")}${characters.length > room ? "…" : ""}`;
    room -= characters.length;
    return shape("tspan", { class: className }, cut);
  });
}

function drawRow(
  { label, spans, note, sub, y }: Box["rows"][number],
  left: number,
  right: number,
): SVGElement {
  const start = left + labelWidth;
  const room =
    Math.floor((right - 16 - note.length * noteCharacterWidth - start) / characterWidth) - 1;
  const band = { x: left + 1, y: y - rowHeight / 2, width: right - left - 2, height: rowHeight };
  return shape(
    "g",
    {},
    shape("title", {}, spans.map(([, text]) => text).join("")),
    shape("rect", { ...band, class: sub?.isActive ? "active" : "row" }),
    shape("text", { x: start - 8, y, class: "note", "text-anchor": "end" }, label),
    shape("text", { x: start, y }, ...fitted(spans, Math.max(room, 1))),
    shape("text", { x: right - 10, y, class: "note", "text-anchor": "end" }, note),
  );
}

function* drawBox({ stack, left, top, bottom, rows }: Box, right: number): Iterable<SVGElement> {
  yield shape("rect", {
    class: "box",
    x: left,
    y: top,
    width: right - left,
    height: bottom - top,
    rx: 4,
  });
  for (const row of rows) yield drawRow(row, left, right);
  if (stack.context.length > 0) {
    const y = top + padding + stack.context.length * rowHeight;
    yield shape("path", { class: "divider", d: `M${left} ${y} H${right}` });
  }
  if (stack.skipped > 0) {
    const text = `⋮ ${stack.skipped} ${stack.skipped === 1 ? "stack" : "stacks"} without binders`;
    yield shape("text", { class: "note", x: left + 8, y: top - (rowHeight + boxGap) / 2 }, text);
  }
}

/** Joins the active row of a stack to the stack that it is. */
function* drawDescent(outer: Box, inner: Box | undefined): Iterable<SVGElement> {
  const active = outer.rows.find(({ sub }) => sub?.isActive);
  if (!active || !inner) return;
  const d = `M${outer.left} ${active.y} h-7 V${inner.top + padding + rowHeight / 2} H${inner.left}`;
  yield shape("path", { class: "descent", d });
}

export function drawStacks(stacks: Stack[], available: number): SVGElement {
  const boxes = layOut(stacks);
  const pointers = routePointers(boxes);
  const lanes = Math.max(1, ...pointers.map(({ lane }) => lane));
  const gap = Math.min(laneGap, widestLanes / lanes);
  // A narrower panel scales the drawing down.
  const width = Math.max(available, 420);
  const right = width - lanes * gap - 20;
  const height = (boxes.at(-1)?.bottom ?? 0) + 2;
  return shape(
    "svg",
    {
      class: "stacks",
      viewBox: `-8 0 ${width} ${height}`,
      "aria-label": "The stacks of this step",
    },
    shape(
      "text",
      { class: "note", x: right - 4, y: rowHeight / 2 - 2, "text-anchor": "end" },
      "top level",
    ),
    ...boxes.flatMap((box, depth) => [
      ...drawBox(box, right),
      ...drawDescent(box, boxes[depth + 1]),
    ]),
    ...pointers.map((each) => drawPointers(each, right, right + 8 + each.lane * gap)),
  );
}
