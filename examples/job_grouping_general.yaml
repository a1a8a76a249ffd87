# Four boards, and three boxes of which the holder takes two. Optimum: 2.
max_width: 8
max_boxes: 2
components: [R10k, C100n, LED, opamp, MCU, relay]
boxes:
  narrow: {width: 3, capacity: 3, takes: {R10k: 1, C100n: 1, LED: 1}}
  wide: {width: 5, capacity: 6, takes: {opamp: 2, MCU: 3, relay: 4}}
  flexible: {width: 4, capacity: 5, takes: {R10k: 1.3, LED: 1.3, opamp: 2.3, relay: 4.5}}
jobs:
  controller: {needs: [MCU, C100n, R10k]}
  amplifier: {needs: [opamp, R10k, C100n]}
  switcher: {needs: [relay, LED]}
  keypad: {needs: [MCU, LED]}
