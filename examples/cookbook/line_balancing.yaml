cycle: 60
tasks:
  frame: {time: 25, after: []}
  fork: {time: 30, after: [frame]}
  crank: {time: 35, after: [frame]}
  wheels: {time: 40, after: [fork]}
  chain: {time: 20, after: [crank, wheels]}
  bars: {time: 15, after: [fork]}
  brakes: {time: 35, after: [bars, wheels]}
  saddle: {time: 10, after: [frame]}
  check: {time: 20, after: [chain, brakes, saddle]}
