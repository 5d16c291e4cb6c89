# Six routers with capacities, delays and demands. The link C-F is the narrow one.
routers: {A: {}, B: {}, C: {}, D: {}, E: {}, F: {}}
links:
  - {ends: [A, B], capacity: 100G, delay: 3ms}
  - {ends: [B, C], capacity: 100G, delay: 2ms}
  - {ends: [D, E], capacity: 100G, delay: 4ms}
  - {ends: [E, F], capacity: 100G, delay: 1ms}
  - {ends: [A, D], capacity: 100G, delay: 1ms}
  - {ends: [B, E], capacity: 100G, delay: 1ms}
  - {ends: [C, F], capacity: 10G, delay: 3ms}
  - {ends: [A, E], capacity: 100G, delay: 1ms}
  - {ends: [B, F], capacity: 100G, delay: 2ms}
demands:
  - {from: A, to: C, rate: 15G}
  - {from: A, to: D, rate: 5G}
  - {from: A, to: E, rate: 30G}
  - {from: A, to: F, rate: 5G}
  - {from: E, to: B, rate: 5G}
  - {from: F, to: B, rate: 5G}
  - {from: F, to: D, rate: 10G}
