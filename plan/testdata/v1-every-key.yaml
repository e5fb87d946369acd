# Version 1, with every key but those of v1-routes.yaml. Later releases must read it as it is: never edit it.
version: 1
classes:
  - name: browse
    rate: 1200/min
    priority: 1
    delay: det(2ms)
    timeout: 1m30s
    attempts: 2
    backoff: uniform(1s,3s)
    samples: 12000
  - name: batch
    interarrival: erlang(4,2s)
    priority: 2
  - name: feed
    rate: 3/s
    rhythm:
      gaps: gamma(2,1s)
      clump_sizes: [0.7, 0.2, 10%]
      clump_gap: 5ms
  - {name: staff, users: 12, think: lognormal(8s,1.5)}
stations:
  - name: app
    servers: 4
    servers_at_least: true
    discipline: priority
    capacity: 200
    patience: weibull(1.5,20s)
    speeds: [1, 1, 1.5x, 1.5x]
    service:
      browse: empirical(0:5ms,0.5:20ms,0.9:60ms,1:400ms)
      batch: h2(0.75,100ms,500ms)
      feed: exp(10ms)
      staff: general(80ms,2)
    samples: {browse: 12000}
    doubt: 0.02
    growth: 0.1
    rivals: [{servers: 3, service: 0.9}]
    cost: 120
    upgrades:
      - {name: fast, speed: 1.5x, cost: 40}
  - name: cpu
    servers: 2
    discipline: ps
    inside: app
    inside_share: 0.2
    background: 10%
    demand: 6ms
  - name: cache
    instances: 3
    shares: [2, 1, 1]
    balance: round-robin
    discipline: siro
    load_speeds: [1, 0.9, 0.8]
    visits: {browse: 3, staff: 1.5}
    demand: {browse: 12ms, staff: 3ms}
  - {name: disk, discipline: lifo, visits: 0.25, service: pareto(3,8ms)}
  - {name: network, servers: inf, service: 0.004}
rhythm:
  stretches: [[10m, 0.5], [2m, 3], [30s, 0]]
evidence:
  requests: 14000
  seconds: 10m
  start: 2026-03-05T10:00:00Z
  load: 23.5
  peak_load: 70
  miss: -2%
  trend: 0.002
  trend_error: 0.0005
  warnings:
    - {code: example, message: "a warning that came with the log"}
