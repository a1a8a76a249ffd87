machines: 3
jobs:  # minutes to cut, to weld and to paint
  gate: {time: [20, 45, 30]}
  railing: {time: [35, 25, 40]}
  ladder: {time: [10, 30, 15]}
  trolley: {time: [40, 50, 20]}
  rack: {time: [25, 15, 45]}
