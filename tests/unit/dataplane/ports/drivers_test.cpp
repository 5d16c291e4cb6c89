// What is chosen for drivers that can be neither run nor simulated here.
#include <gmock/gmock.h>
#include <linux/capability.h>

#include "config/io/files.hpp"
#include "control/daemon/privileges.hpp"
#include "dataplane/ports/xdp/socket_layout.hpp"

namespace pcycle::test {
namespace {

// Linux 6.1's ixgbe_configure_srrctl() gives the NIC the room in a buffer, in whole KiB.
TEST(XdpSockets, OnAn82599TakeEveryFrameUpToTheMtu) {
    for (const unsigned mtu : {576U, 1500U, 3000U, 3060U, XdpLayout::max_mtu}) {
        const XdpLayout layout("ixgbe", 512, mtu, true);
        const unsigned room = layout.buffer_size - 256;
        EXPECT_GE(layout.needs_copy ? room : room / 1024 * 1024, mtu + 18) << mtu;
    }
    EXPECT_FALSE(XdpLayout("ixgbe", 512, 1500, true).needs_copy);
}

// Intel's drivers refuse to be woken for sending unless they run an XDP program themselves.
TEST(XdpSockets, CopyInGenericMode) {
    for (const char* driver : {"ixgbe", "i40e", "ice"})
        EXPECT_TRUE(XdpLayout(driver, 512, 1500, false).needs_copy);
}

TEST(XdpSockets, HaveMoreBuffersThanTheDriversRing) {
    for (const unsigned ring : {0U, 512U, 2048U, 8160U})
        EXPECT_GT(XdpLayout("ice", ring, 1500, true).receive_buffers, ring);
}

// Linux checks CAP_NET_RAW whenever mlx5 makes a flow rule, which it does at each change of a
// filter.
TEST(Capabilities, ThatAreKeptLetAnMlx5ChangeItsFiltersAndGiveNoOtherNicAsMuch) {
    const TemporaryFolder root;
    const auto keeps = [&](const std::string& driver, int capability) {
        const std::filesystem::path link = root.path() / "sys/bus/pci/devices/0000:03:00.0/driver";
        std::filesystem::create_directories(link.parent_path());
        std::filesystem::remove(link);
        std::filesystem::create_symlink(driver, link);
        return (capabilities_for(parse_device_name("03:00.0"), root.path()) >> capability & 1) != 0;
    };
    EXPECT_TRUE(keeps("mlx5_core", CAP_NET_RAW) && keeps("mlx5_core", CAP_IPC_LOCK));
    EXPECT_FALSE(keeps("vfio-pci", CAP_NET_RAW) || keeps("vfio-pci", CAP_SYS_ADMIN));
}

}  // namespace
}  // namespace pcycle::test
