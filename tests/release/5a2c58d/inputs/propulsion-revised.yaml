version: 1
id: propulsion
method: propulsion
title: Loss of propulsion at sea
notes: Invented for tests.
subsystems: [{id: fuel}, {id: drive}]
sets:
  - {id: supply-pumps, subsystem: fuel, structure: standby, trigger: 0.01}
  - {id: engine, subsystem: drive}
items:
  - {id: pump-1, set: supply-pumps}
  - {id: pump-2, set: supply-pumps}
  - {id: main-engine, set: engine}
experts: [{id: E1}]
opinions:
  - {expert: E1, item: system, annual_failures: 0.6, at_sea: 0.75}
  - {expert: E1, item: fuel, share: small}
  - {expert: E1, item: drive, share: great}
casualty_chance: 0.05
