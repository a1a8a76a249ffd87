# The example of section V of the paper, with its figures as printed. Optimum: 4.
grades: [B1, B2, B3]
glass_types:
  G1: {yields: {B1: 10, B2: 20, B3: 60}}
  G2: {yields: {B1: 20, B2: 30, B3: 50}}
demands:
  D1: {quantity: 70, accepts: [B2]}
  D2: {quantity: 100, accepts: [B1, B2]}
  D3: {quantity: 75, accepts: [B2, B3]}
