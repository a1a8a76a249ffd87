jobs:  # the setup before each job, in this order
  A: {time: 30, weight: 2, due: 60, first_setup: 5, setup: [0, 10, 20, 5, 15]}
  B: {time: 20, weight: 5, due: 50, first_setup: 10, setup: [10, 0, 5, 20, 10]}
  C: {time: 45, weight: 1, due: 90, first_setup: 15, setup: [20, 5, 0, 10, 25]}
  D: {time: 15, weight: 3, due: 80, first_setup: 5, setup: [5, 20, 10, 0, 5]}
  E: {time: 25, weight: 4, due: 120, first_setup: 20, setup: [15, 10, 25, 5, 0]}
