products:  # minutes to change to each product, in this order
  vanilla: {change: [0, 10, 15, 10, 20]}
  lemon: {change: [25, 0, 15, 20, 15]}
  cherry: {change: [40, 35, 0, 30, 10]}
  hazelnut: {change: [60, 55, 45, 0, 15]}
  chocolate: {change: [45, 50, 40, 20, 0]}
