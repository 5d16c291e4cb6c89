// Defines the map keys and values that the XDP program and the daemon share. It is in C, since the
// program is.
#pragma once

#include <linux/types.h>

// IPv4 fills the first word, and leaves the rest zero.
struct xdp_address {
    __u32 words[4];
    __u32 is_ipv6;
};

struct xdp_mac {
    __u8 bytes[6];
};

// Says whose an address is. The router shares a MAC address with the host unless its port names
// one.
enum xdp_owner { XDP_OWNER_ROUTER = 1, XDP_OWNER_HOST = 2, XDP_OWNER_SHARED = 3 };

enum xdp_counter { XDP_COUNT_TO_ROUTER, XDP_COUNT_TO_KERNEL, XDP_COUNT_NO_SOCKET, XDP_COUNTERS };
