version: 1
method: fault_tree
title: Loss of main and emergency power
source: An example written for Keelwatch.
notes: The vessel and its figures are illustrative. They describe no real ship.
exposure: 24h

house_events:
  - {id: bus-tie-closed, name: The bus tie is closed, state: true}

gates:
  - {id: dead-ship, name: No electric power, type: and, inputs: [blackout, emergency-generator]}
  - {id: blackout, name: Blackout, type: or, inputs: [both-buses-dead, fault-spreads, fuel-quality]}
  - {id: both-buses-dead, name: Both buses are dead, type: and, inputs: [bus-a-dead, bus-b-dead]}
  - {id: bus-a-dead, name: Bus A is dead, type: or, inputs: [bus-a, no-sets-a]}
  - {id: bus-b-dead, name: Bus B is dead, type: or, inputs: [bus-b, no-sets-b]}
  - {id: no-sets-a, name: Generators 1 and 2 are lost, type: and, inputs: [dg1, dg2]}
  - {id: no-sets-b, name: Generators 3 and 4 are lost, type: and, inputs: [dg3, dg4]}
  - {id: fault-spreads, name: A fault crosses the bus tie, type: and, inputs: [bus-tie-closed, bus-fault, bus-tie]}
  - {id: bus-fault, name: Either switchboard fails, type: or, inputs: [bus-a, bus-b]}

items:
  - {id: dg1, component: dg1, name: Diesel generator 1, rate_per_hour: 2.0e-4}
  - {id: dg2, component: dg2, name: Diesel generator 2, rate_per_hour: 2.0e-4}
  - {id: dg3, component: dg3, name: Diesel generator 3, rate_per_hour: 2.0e-4}
  - {id: dg4, component: dg4, name: Diesel generator 4, rate_per_hour: 2.0e-4}
  - {id: bus-a, component: bus-a, name: Switchboard A, rate_per_hour: 5.0e-6}
  - {id: bus-b, component: bus-b, name: Switchboard B, rate_per_hour: 5.0e-6}
  - {id: bus-tie, component: bus-tie, name: Bus tie protection, probability: 0.02}
  - {id: fuel-quality, name: Fuel quality, probability: 1.0e-4}
  # It fails unseen while it stands by, and only a test shows that.
  - {id: emergency-generator, name: Emergency generator, standby_rate_per_hour: 1.0e-4, test_interval: 7d}
