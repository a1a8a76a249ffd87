plan_start: 2027-05-10 06:00
syrups: [lemon, cola, cherry]
lines: {north: {running: lemon}, south: {running: cola}}
rinse:
  lemon: {lemon: 0, cola: 15, cherry: 15}
  cola: {lemon: "0:45", cola: 0, cherry: 30}
  cherry: {lemon: 1 h, cola: 20, cherry: 0}
orders: !table {file: order_book.xlsx, id: Order, syrup: Product, time: Run time, due: Ship by}
