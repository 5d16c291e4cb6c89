// Runs in the kernel on each frame of an af_xdp: port. It hands pcycled the frames that are the
// router's, and leaves the rest to the host, which goes on using the NIC.
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "filter_maps.h"

#define MAP(kind, key_type, value_type, size) \
    struct {                                  \
        __uint(type, kind);                   \
        __type(key, key_type);                \
        __type(value, value_type);            \
        __uint(max_entries, size);            \
    }

MAP(BPF_MAP_TYPE_XSKMAP, __u32, __u32, 256) sockets SEC(".maps");
// The entries for the router's VLANs are nonzero. VLAN 0 stands for untagged frames.
MAP(BPF_MAP_TYPE_ARRAY, __u32, __u32, 4096) vlans SEC(".maps");
MAP(BPF_MAP_TYPE_HASH, struct xdp_mac, __u32, 256) macs SEC(".maps");
MAP(BPF_MAP_TYPE_HASH, struct xdp_address, __u32, 8192) addresses SEC(".maps");
MAP(BPF_MAP_TYPE_PERCPU_ARRAY, __u32, __u64, XDP_COUNTERS) counters SEC(".maps");

enum {
    ARP_SENDER = 14,
    ARP_TARGET = 24,
    ARP_SIZE = 28,
    SOLICITATION = 135,
    SOLICITATION_TARGET = 8,
    SOLICITATION_SIZE = 24
};

static __always_inline __u32 look_up(void* map, const void* key) {
    const __u32* value = bpf_map_lookup_elem(map, key);
    return value ? *value : 0;
}

static __always_inline __u32 owner_of_ipv4(const void* bytes) {
    struct xdp_address address = {};
    __builtin_memcpy(address.words, bytes, 4);
    return look_up(&addresses, &address);
}

static __always_inline __u32 owner_of_ipv6(const void* bytes) {
    struct xdp_address address = {.is_ipv6 = 1};
    __builtin_memcpy(address.words, bytes, 16);
    return look_up(&addresses, &address);
}

static __always_inline bool solicits_router(const struct ipv6hdr* ip, const void* end) {
    const __u8* icmp = (const __u8*)(ip + 1);
    return (const void*)(icmp + SOLICITATION_SIZE) <= end && ip->nexthdr == 58 &&
           icmp[0] == SOLICITATION && owner_of_ipv6(icmp + SOLICITATION_TARGET) == XDP_OWNER_ROUTER;
}

static __always_inline bool is_routers(const void* start, const void* end) {
    const struct ethhdr* ethernet = start;
    const __u8* payload = (const __u8*)(ethernet + 1);
    if ((const void*)(payload + 4) > end) return false;
    __u16 type = bpf_ntohs(ethernet->h_proto);
    __u32 vlan = 0;
    if (type == ETH_P_8021Q) {
        vlan = (payload[0] & 0xf) << 8 | payload[1];
        type = payload[2] << 8 | payload[3];
        payload += 4;
    }
    if (!look_up(&vlans, &vlan)) return false;

    struct xdp_mac destination;
    __builtin_memcpy(destination.bytes, ethernet->h_dest, ETH_ALEN);
    const __u32 mac_owner = look_up(&macs, &destination);
    if (mac_owner == XDP_OWNER_ROUTER) return true;
    const bool is_shared = mac_owner == XDP_OWNER_SHARED;

    // On a shared MAC address, IP that is not for the host is to be forwarded.
    if (type == ETH_P_MPLS_UC) return is_shared;
    if (type == ETH_P_ARP) {
        if ((const void*)(payload + ARP_SIZE) > end) return false;
        // The answer to the router's probe for its own address names that address as its sender.
        return owner_of_ipv4(payload + ARP_TARGET) == XDP_OWNER_ROUTER ||
               owner_of_ipv4(payload + ARP_SENDER) == XDP_OWNER_ROUTER;
    }
    if (type == ETH_P_IP) {
        const struct iphdr* ip = (const void*)payload;
        return is_shared && (const void*)(ip + 1) <= end &&
               owner_of_ipv4(&ip->daddr) != XDP_OWNER_HOST;
    }
    const struct ipv6hdr* ip = (const void*)payload;
    if (type != ETH_P_IPV6 || (const void*)(ip + 1) > end) return false;
    return is_shared ? owner_of_ipv6(&ip->daddr) != XDP_OWNER_HOST : solicits_router(ip, end);
}

SEC("xdp")
int pcycle_filter(struct xdp_md* frame) {
    int action = XDP_PASS;
    __u32 counter = XDP_COUNT_TO_KERNEL;
    if (is_routers((void*)(long)frame->data, (void*)(long)frame->data_end)) {
        action = (int)bpf_redirect_map(&sockets, frame->rx_queue_index, XDP_DROP);
        counter = action == XDP_REDIRECT ? XDP_COUNT_TO_ROUTER : XDP_COUNT_NO_SOCKET;
    }
    __u64* count = bpf_map_lookup_elem(&counters, &counter);
    if (count) ++*count;
    return action;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
