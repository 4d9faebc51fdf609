// The examples that need no files or terminal. The build makes each import its text.

import tour from "../../../examples/tour.lzl";
import laziness from "../../../examples/laziness.lzl";
import streams from "../../../examples/streams.lzl";
import queens from "../../../examples/queens.lzl";
import queensFolds from "../../../examples/queens_folds.lzl";
import parser from "../../../examples/parser.lzl";
import interpreter from "../../../examples/interpreter.lzl";
import proofs from "../../../examples/proofs.lzl";
import relations from "../../../examples/relations.lzl";
import church from "../../../examples/thesis/church.lam";
import mergeSort from "../../../examples/thesis/merge_sort.lam";
import prime from "../../../examples/thesis/prime.lam";
import tartaglia from "../../../examples/thesis/tartaglia.lam";
import tower from "../../../examples/thesis/tower.lam";
import closure from "../../../examples/thesis/closure.lam";

export const firstExample = { name: "tour.lzl", text: tour };

export const examples = [
  firstExample,
  { name: "laziness.lzl", text: laziness },
  { name: "streams.lzl", text: streams },
  { name: "queens.lzl", text: queens },
  { name: "queens_folds.lzl", text: queensFolds },
  { name: "parser.lzl", text: parser },
  { name: "interpreter.lzl", text: interpreter },
  { name: "proofs.lzl", text: proofs },
  { name: "relations.lzl", text: relations },
  { name: "church.lam", text: church },
  { name: "merge_sort.lam", text: mergeSort },
  { name: "prime.lam", text: prime },
  { name: "tartaglia.lam", text: tartaglia },
  { name: "tower.lam", text: tower },
  { name: "closure.lam", text: closure },
];
