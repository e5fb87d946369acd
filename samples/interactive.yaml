# Thirty people at terminals. Each request visits the CPU 20 times and two disks 19 times.
version: 1
classes:
  - {name: all, users: 30, think: 20s}
stations:
  - {name: cpu, visits: 20, service: 50ms}
  - {name: disk, visits: 11, service: 80ms}
  - {name: fastdisk, visits: 8, service: 40ms}
