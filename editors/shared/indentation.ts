// When to ask the server for the column of a line.

/** No item that is being typed is longer. */
export const mostLines = 500;

/** What `line` holds, if `key` has just begun it or left it with a start that has its own column. */
export function lineStartAfter(key: string, line: string): string | undefined {
  // A closing bracket that the editor has put in may follow the cursor.
  const typed = line.trimStart().replace(/[)\]}]+$/, "");
  if (/^\r?\n[ \t]*$/.test(key)) return typed === "" ? "" : undefined;
  return ["|", "#", "where", "in "].find((start) => typed === start && key === start.at(-1));
}
