# P2 has broken down. The lid is finished, and the clip is new.
presses: {P1: {open: 12}, P3: {open: 12}, P4: {open: 10}}
moulds:
  cap: {time: 200}
  tray: {time: 260}
  knob: {time: 150}
  case: {time: 310}
  grip: {time: 120}
  foot: {time: 170}
  hook: {time: 90}
  clip: {time: 100}
