# Two parts over three days, in containers that can be mixed. Optimum: 100.5.
horizon: 3
containers:
  small: {handling_cost: 4}
  large: {handling_cost: 9}
parts:
  mirror: {holding_cost: 1.8, demand: [22, 18, 25], fill: {small: 6, large: 24}}
  sensor: {holding_cost: 3.5, demand: [10, 42, 9], fill: {small: 5, large: 30}}
