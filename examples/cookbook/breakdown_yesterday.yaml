press: {cap: P1, knob: P1, lid: P1, tray: P2, grip: P2, case: P3, foot: P4, hook: P4}
