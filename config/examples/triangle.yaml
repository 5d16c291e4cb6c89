# The smallest network that survives a cut: two LANs, and a way round through C.
routers:
  A: {lan: [198.18.1.1/24, "2001:db8:1::1/64"]}
  B: {lan: [198.18.2.1/24, "2001:db8:2::1/64"]}
  C: {}
links:
  - {ends: [A, B]}
  - {ends: [B, C]}
  - {ends: [C, A]}
