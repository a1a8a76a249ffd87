# Ten units whose components pull against an even mix; try --pareto. Optimum: 40.85.
components: [K1, K2]
products:
  A: {demand: 3, uses: [6, 0]}
  B: {demand: 2, uses: [0, 5]}
  C: {demand: 4, uses: [3, 2]}
  D: {demand: 1, uses: [1, 6]}
