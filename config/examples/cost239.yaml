# COST 239, the pan-European test network of the EU's COST action 239: 11 routers and 26 links.
# With no "demands", every ordered pair of routers has an LSP at rate 1.
routers:
  R1: {}
  R2: {}
  R3: {}
  R4: {}
  R5: {}
  R6: {}
  R7: {}
  R8: {}
  R9: {}
  R10: {}
  R11: {}
links:
  - {ends: [R1, R2]}
  - {ends: [R1, R3]}
  - {ends: [R1, R4]}
  - {ends: [R1, R7]}
  - {ends: [R2, R3]}
  - {ends: [R2, R5]}
  - {ends: [R2, R8]}
  - {ends: [R3, R4]}
  - {ends: [R3, R5]}
  - {ends: [R3, R6]}
  - {ends: [R4, R7]}
  - {ends: [R4, R8]}
  - {ends: [R4, R10]}
  - {ends: [R5, R6]}
  - {ends: [R5, R8]}
  - {ends: [R5, R11]}
  - {ends: [R6, R7]}
  - {ends: [R6, R8]}
  - {ends: [R6, R9]}
  - {ends: [R7, R9]}
  - {ends: [R7, R10]}
  - {ends: [R8, R9]}
  - {ends: [R8, R11]}
  - {ends: [R9, R10]}
  - {ends: [R9, R11]}
  - {ends: [R10, R11]}
