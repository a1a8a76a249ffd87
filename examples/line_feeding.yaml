# Four parts over three days. Optimum: 160.6.
horizon: 3
containers:
  small: {handling_cost: 4, available: 6}
  large: {handling_cost: 9, available: 4}
parts:
  bolt: {holding_cost: 0.02, demand: [320, 300, 340], fill: [200, 1000], lead_time: [1.5, 3.5]}
  clip: {holding_cost: 0.01, demand: [150, 170, 160], fill: [100, 400], lead_time: [1, 2.5]}
  mirror: {holding_cost: 1.8, demand: [22, 18, 25], fill: [6, 24], lead_time: [0.6, 1.4]}
  sensor: {holding_cost: 3.5, demand: [10, 12, 9], fill: [5, 30], lead_time: [0.8, 3]}
