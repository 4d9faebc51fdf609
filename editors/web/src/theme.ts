// Light or dark: as the system has it, until the user chooses.

import { recall, remember } from "./storage";

let chosen = recall("theme") ?? "";

export function applyTheme(): void {
  const frames = Array.from(document.querySelectorAll("iframe"), (it) => it.contentDocument);
  for (const page of [document, ...frames])
    page?.documentElement.style.setProperty("color-scheme", chosen);
}

export function toggleTheme(): void {
  const isDark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  chosen = isDark ? "light" : "dark";
  remember("theme", chosen);
  applyTheme();
}
