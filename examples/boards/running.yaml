setup: {amplifier: 1, supply: 1}
