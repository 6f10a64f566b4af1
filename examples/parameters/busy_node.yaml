# A node on fast lines, busy a tenth of the time.
bit_rate: 56000
duty_cycle: 0.1
failure_rate: 1e-3
repair_rate: 1/8
