# Optimum: 1120.
limit: 50
crates:
  bearings: {weight: 12.5, value: 300}
  gears: {weight: 20, value: 420}
  motors: {weight: 31, value: 690}
  seals: {weight: 4.2, value: 60}
  shafts: {weight: 17.5, value: 400}
