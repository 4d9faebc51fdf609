// The page inside the comparison of strategies.

import type { Comparison } from "../protocol";
import type { FromPage, ToPage } from "../views/messages";
import { element, onKeys } from "./elements";
import { onMessage, post } from "./frame";

const main = element("main", "");

function send(message: FromPage<never>): void {
  post(message);
}

function content({ title, heading, rows, legend }: Comparison): HTMLElement[] {
  const line = (tag: string, className: string, cells: string[]) =>
    element("tr", className, ...cells.map((cell) => element(tag, "", cell)));
  const lines = rows.map(({ status, cells }) => line("td", status, cells));
  return [
    element("p", "quiet source", title),
    element("table", "comparison", line("th", "quiet", heading), ...lines),
    element(
      "table",
      "legend",
      ...legend.map(({ term, meaning }) => line("td", "quiet", [term, meaning])),
    ),
  ];
}

onMessage((data: ToPage<Comparison>) => {
  if (data.kind === "notice") main.replaceChildren(element("p", "quiet", data.text));
  else main.replaceChildren(...content(data.content));
});
onKeys({ q: () => send({ kind: "close" }) });

document.body.append(main);
send({ kind: "ready" });
