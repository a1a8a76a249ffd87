trades: {fitters: {people: 4}, electricians: {people: 2}}
tasks:
  drain: {time: 2, needs: [2, 0], after: []}
  isolate: {time: 1, needs: [0, 2], after: []}
  strip_pump: {time: 4, needs: [3, 0], after: [drain, isolate]}
  pull_motor: {time: 3, needs: [2, 1], after: [isolate]}
  new_seals: {time: 2, needs: [1, 0], after: [strip_pump]}
  rewire: {time: 5, needs: [0, 2], after: [isolate]}
  refit: {time: 3, needs: [3, 1], after: [new_seals, pull_motor]}
  trial: {time: 1, needs: [1, 1], after: [refit, rewire]}
