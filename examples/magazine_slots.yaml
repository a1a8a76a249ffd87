# Figure 3 of the paper. Optimum: 24.
capacity: 4
tools:
  T1: {width: 1, cost: 1}
  T2: {width: 3, cost: 3}
  T3: {width: 1, cost: 1}
  T4: {width: 2, cost: 2}
  T5: {width: 2, cost: 2}
jobs:
  J1: {needs: [T5]}
  J2: {needs: [T2]}
  J3: {needs: [T2]}
  J4: {needs: [T1]}
  J5: {needs: [T4]}
  J6: {needs: [T4]}
  J7: {needs: [T4]}
  J8: {needs: [T2]}
  J9: {needs: [T2]}
  J10: {needs: [T1]}
  J11: {needs: [T1]}
  J12: {needs: [T1]}
  J13: {needs: [T4]}
  J14: {needs: [T3]}
  J15: {needs: [T1]}
