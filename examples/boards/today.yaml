setup: {controller: 1, keypad: 1, amplifier: 2, mixer: 2, filter: 3, supply: 4, switcher: 4, logger: 5}
