# The example of section 2.7 of the paper. Optimum: 2.
max_width: 18
max_boxes: 5
boxes:
  b1: {width: 4, capacity: 3, takes: {1: 1}}
  b2: {width: 5, capacity: 4, takes: {2: 2}}
  b3: {width: 7, capacity: 6, takes: {3: 3}}
  b4: {width: 9, capacity: 8, takes: {2: 3, 4: 5}}
components:
  - {id: e1}
  - {id: e2}
  - {id: e3}
  - {id: e4}
  - {id: e5, width: 2}
  - {id: e6, width: 2}
  - {id: e7, width: 2}
  - {id: e8, width: 3}
  - {id: e9, width: 3}
  - {id: e10, width: 4}
jobs:
  c1: {needs: [e1, e3, e4, e6, e8, e9]}
  c2: {needs: [e2, e4, e5, e6]}
  c3: {needs: [e1, e3, e7, e8, e9]}
  c4: {needs: [e2, e4, e6, e10]}
  c5: {needs: [e1, e3, e6, e8]}
