// Which documents the server is told of, and places in them as it spells them.

import * as vscode from "vscode";
import type { Location, Place, Position, Range } from "../../shared/protocol";

export const documentSelector = ["file", "untitled"].map((scheme) => ({
  scheme,
  language: "lazuli",
}));

export function isLazuli(document: vscode.TextDocument): boolean {
  return vscode.languages.match(documentSelector, document) > 0;
}

function toPosition({ line, character }: vscode.Position): Position {
  return { line, character };
}

export function toRange({ start, end }: vscode.Range): Range {
  return { start: toPosition(start), end: toPosition(end) };
}

export function fromRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

export function placeOf(document: vscode.TextDocument, position: vscode.Position): Place {
  return { uri: document.uri.toString(), position: toPosition(position) };
}

export function cursorOf(editor: vscode.TextEditor): Place {
  return placeOf(editor.document, editor.selection.active);
}

export function selectionOf({ document, selection }: vscode.TextEditor): Location {
  return { uri: document.uri.toString(), range: toRange(selection) };
}
