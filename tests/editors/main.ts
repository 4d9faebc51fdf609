// Runs the tests of the editors named on the command line, one at a time, and totals them.

import * as path from "node:path";
import { pipeline } from "node:stream/promises";
import { run } from "node:test";
import { spec } from "node:test/reporters";

const files = process.argv
  .slice(2)
  .map((name) => path.join(import.meta.dirname, `${name}.test.ts`));
let passed = 0;
let failed = 0;

const results = run({ files, concurrency: 1 })
  .on("test:pass", ({ details }) => {
    if (details.type !== "suite") passed++;
  })
  .on("test:fail", ({ details }) => {
    if (details.type !== "suite") failed++;
    process.exitCode = 1;
  });
await pipeline(results, new spec(), process.stdout, { end: false });

console.log(`${passed} passed, ${failed} failed`);
if (passed === 0) process.exitCode = 1;
