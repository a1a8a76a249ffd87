# Five boards for a machine with tape and tray feeders. Optimum: 2.
feeders:
  tape: {capacity: 5}
  tray: {capacity: 4}
components:
  R10k: {feeder: tape}
  C100n: {feeder: tape}
  LED: {feeder: tape}
  opamp: {feeder: tape, width: 2}
  regulator: {feeder: tape, width: 2}
  MCU: {feeder: tray, width: 2}
  FPGA: {feeder: tray, width: 3}
  RAM: {feeder: tray, width: 1}
jobs:
  controller: {needs: [MCU, RAM, C100n, R10k]}
  video: {needs: [FPGA, RAM, C100n, regulator]}
  keypad: {needs: [MCU, LED, R10k]}
  amplifier: {needs: [opamp, R10k, C100n]}
  supply: {needs: [regulator, C100n, LED]}
