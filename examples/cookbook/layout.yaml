machines:  # pallets a day to each machine, in this order
  saw: {flow: [0, 9, 4, 0, 0]}
  mill: {flow: [0, 0, 2, 7, 0]}
  lathe: {flow: [0, 1, 0, 3, 2]}
  wash: {flow: [0, 0, 0, 0, 10]}
  pack: {flow: [0, 0, 0, 0, 0]}
sites:  # metres to each site
  A1: {distance: [0, 10, 20, 15, 25, 35]}
  A2: {distance: [10, 0, 10, 25, 15, 25]}
  A3: {distance: [20, 10, 0, 35, 25, 15]}
  B1: {distance: [15, 25, 35, 0, 10, 20]}
  B2: {distance: [25, 15, 25, 10, 0, 10]}
  B3: {distance: [35, 25, 15, 20, 10, 0]}
