# Version 1, with routes, which cannot share a file with inside. Later releases must read it as it is: never edit it.
version: 1
classes:
  - {name: read, rate: 4/s, enters: {web: 0.5, db: 0.5}}
  - {name: write, rate: 1/s}
stations:
  - {name: web, discipline: fifo, service: 50ms, routes: {db: 1}}
  - name: db
    instances: 2
    balance: random
    service: 20ms
    routes:
      read: {db: 0.5}
      write: {db: 0.75}
  - {name: idle, discipline: delay, instances: 2, balance: least-busy, service: 1s}
