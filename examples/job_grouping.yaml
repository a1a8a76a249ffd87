# Eight boards for a feeder of 12 slots. Optimum: 3.
capacity: 12
components:
  R10k: {}
  R1k: {}
  C100n: {}
  C10u: {width: 2}
  LED: {}
  diode: {}
  opamp: {width: 2}
  MCU: {width: 3}
  crystal: {width: 2}
  USB: {width: 3}
  relay: {width: 4}
  regulator: {width: 2}
  DAC: {width: 2}
jobs:
  controller: {needs: [MCU, crystal, C100n, R10k, USB]}
  keypad: {needs: [MCU, C100n, R10k, LED]}
  amplifier: {needs: [opamp, R10k, R1k, C100n, C10u]}
  mixer: {needs: [opamp, R10k, C100n, DAC]}
  supply: {needs: [regulator, C10u, diode, LED, R1k]}
  switcher: {needs: [relay, diode, R1k, LED]}
  logger: {needs: [MCU, crystal, C100n, R1k]}
  filter: {needs: [opamp, R1k, C100n]}
