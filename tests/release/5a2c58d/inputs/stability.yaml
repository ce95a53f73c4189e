version: 1
method: synthesis
title: Stability of a floating dock
notes: Invented for tests.
experts: [{id: E1, weight: 2}, {id: E2, weight: 1}]
gates: [{id: TOP, name: Stability failure, type: or}]
items:
  - {id: ballast, name: Ballast valve sticks, parent: TOP}
  - {id: gauges, name: Draught gauge misreads, parent: TOP}
opinions:
  - {item: ballast, expert: E1, likelihood: RL, consequence_probability: U, severity: MA}
  - {item: ballast, expert: E2, likelihood: RL, consequence_probability: D, severity: MO}
  - {item: gauges, expert: E1, likelihood: L, consequence_probability: D, severity: MA}
  - {item: gauges, expert: E2, likelihood: L, consequence_probability: U, severity: MO}
