# A ring of four routers. The servers are behind A, and both B and C lead to the Internet.
#
#   servers - A ----- B - upstream
#             |       |
#             D ----- C - upstream
routers:
  A:
    loopback: 198.18.255.1
    lans:
      - {name: servers, address: [198.18.1.1/24, "2001:db8:1::1/64"], device: "af_packet:eth2"}
      - {name: office, address: 198.18.2.1/24, vlan: 20, device: "af_packet:eth2"}
  B:
    loopback: 198.18.255.2
    lans:
      - {name: upstream, address: [198.18.9.2/30, "2001:db8:9::2/64"], device: "af_packet:eth2"}
    routes:
      - {prefix: 0.0.0.0/0, via: 198.18.9.1}
      - {prefix: "::/0", via: "2001:db8:9::1"}
  C:
    loopback: 198.18.255.3
    lans:
      - {name: upstream, address: 198.18.9.6/30, device: "af_packet:eth2"}
    routes:
      - {prefix: 0.0.0.0/0, via: 198.18.9.5}
  D:
    loopback: 198.18.255.4
links:
  - {ends: [A, B], capacity: 10G, devices: ["af_packet:eth0", "af_packet:eth1"]}
  - {ends: [B, C], capacity: 10G, devices: ["af_packet:eth0", "af_packet:eth1"]}
  - {ends: [C, D], capacity: 10G, devices: ["af_packet:eth0", "af_packet:eth1"]}
  - {ends: [D, A], capacity: 10G, devices: ["af_packet:eth0", "af_packet:eth1"]}
demands:
  - {from: A, to: B, rate: 2G}
  - {from: B, to: A, rate: 4G}
