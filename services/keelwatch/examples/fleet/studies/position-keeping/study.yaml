version: 1
method: fault_tree
title: Loss of position on DP
source: An example written for Keelwatch.
notes: The vessel and its figures are illustrative. They describe no real ship, and are no DP FMEA.
exposure: 12h

house_events:
  - {id: bus-tie-closed, name: The bus tie is closed, state: false}

# Each bus has two generators, one bow thruster and one stern thruster. Either bus holds position.
gates:
  - id: position-lost
    name: Loss of position
    type: or
    inputs: [no-bow-thrust, no-stern-thrust, no-reference, no-heading, no-control, overpowered, operator-error]
  - {id: no-bow-thrust, name: Both bow thrusters are lost, type: and, inputs: [bow-1-lost, bow-2-lost]}
  - {id: no-stern-thrust, name: Both stern thrusters are lost, type: and, inputs: [stern-1-lost, stern-2-lost]}
  - {id: bow-1-lost, name: Bow thruster 1 gives no thrust, type: or, inputs: [bow-thruster-1, bus-a-dead]}
  - {id: bow-2-lost, name: Bow thruster 2 gives no thrust, type: or, inputs: [bow-thruster-2, bus-b-dead]}
  - {id: stern-1-lost, name: The port azimuth gives no thrust, type: or, inputs: [azimuth-port, bus-a-dead]}
  - {id: stern-2-lost, name: The starboard azimuth gives no thrust, type: or, inputs: [azimuth-starboard, bus-b-dead]}
  - {id: bus-a-dead, name: Bus A is dead, type: or, inputs: [bus-a, no-sets-a, fault-spreads]}
  - {id: bus-b-dead, name: Bus B is dead, type: or, inputs: [bus-b, no-sets-b, fault-spreads]}
  - {id: no-sets-a, name: Generators 1 and 2 are lost, type: and, inputs: [dg1, dg2]}
  - {id: no-sets-b, name: Generators 3 and 4 are lost, type: and, inputs: [dg3, dg4]}
  - {id: fault-spreads, name: A fault crosses the bus tie, type: and, inputs: [bus-tie-closed, bus-fault, bus-tie]}
  - {id: bus-fault, name: Either switchboard fails, type: or, inputs: [bus-a, bus-b]}
  - id: no-reference
    name: Fewer than two position references are left
    type: at_least
    min: 3
    inputs: [gnss-1, gnss-2, laser-reference, radar-reference]
  - {id: no-heading, name: Two of the three gyros are lost, type: at_least, min: 2, inputs: [gyro-1, gyro-2, gyro-3]}
  - {id: no-control, name: Both DP controllers are lost, type: and, inputs: [dp-controller-1, dp-controller-2]}
  - {id: overpowered, name: A squall overpowers the plant, type: and, inputs: [squall, reduced-power]}
  - {id: reduced-power, name: Two generators are lost, type: at_least, min: 2, inputs: [dg1, dg2, dg3, dg4]}

items:
  - {id: dg1, component: dg1, name: Diesel generator 1, rate_per_hour: 2.0e-4}
  - {id: dg2, component: dg2, name: Diesel generator 2, rate_per_hour: 2.0e-4}
  - {id: dg3, component: dg3, name: Diesel generator 3, rate_per_hour: 2.0e-4}
  - {id: dg4, component: dg4, name: Diesel generator 4, rate_per_hour: 2.0e-4}
  - {id: bus-a, component: bus-a, name: Switchboard A, rate_per_hour: 5.0e-6}
  - {id: bus-b, component: bus-b, name: Switchboard B, rate_per_hour: 5.0e-6}
  - {id: bus-tie, component: bus-tie, name: Bus tie protection, probability: 0.02}
  - {id: bow-thruster-1, name: Bow thruster 1, rate_per_hour: 1.0e-4}
  - {id: bow-thruster-2, name: Bow thruster 2, rate_per_hour: 1.0e-4}
  - {id: azimuth-port, name: Port azimuth thruster, rate_per_hour: 1.0e-4}
  - {id: azimuth-starboard, name: Starboard azimuth thruster, rate_per_hour: 1.0e-4}
  - {id: gnss-1, name: Satellite receiver 1, rate_per_hour: 2.0e-4}
  - {id: gnss-2, name: Satellite receiver 2, rate_per_hour: 2.0e-4}
  - {id: laser-reference, name: Laser reference, rate_per_hour: 5.0e-4}
  - {id: radar-reference, name: Radar reference, rate_per_hour: 3.0e-4}
  - {id: gyro-1, name: Gyro compass 1, rate_per_hour: 3.0e-5}
  - {id: gyro-2, name: Gyro compass 2, rate_per_hour: 3.0e-5}
  - {id: gyro-3, name: Gyro compass 3, rate_per_hour: 3.0e-5}
  - {id: dp-controller-1, name: DP controller 1, rate_per_hour: 3.0e-5}
  - {id: dp-controller-2, name: DP controller 2, rate_per_hour: 3.0e-5}
  - {id: squall, name: Squall, probability: 0.02}
  - {id: operator-error, name: Error of the DP operator, probability: 4.0e-5}
