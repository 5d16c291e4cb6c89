// The doctor, on machines that are made of files.
#include "tools/doctor/doctor.hpp"

#include <gmock/gmock.h>

#include <fmt/format.h>

#include "config/io/files.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;

class Doctor : public testing::Test {
protected:
    Doctor() {
        set("kernel/mm/hugepages/hugepages-2048kB/free_hugepages", "512");
        set("kernel/iommu_groups/0/type", "DMA");
        set("bus/pci/devices/0000:03:00.0/numa_node", "0");
        set("devices/system/node/node0/cpulist", "0-3");
        set("devices/system/cpu/isolated", "2-3");
        set("devices/system/cpu/nohz_full", "2-3");
        set("devices/system/cpu/cpu2/topology/thread_siblings_list", "2,3");
        bind_to("vfio-pci");
    }

    void set(const std::string& file, const std::string& line) const {
        std::filesystem::create_directories((sys / file).parent_path());
        write_file(sys / file, line + '\n');
    }

    void bind_to(const std::string& driver) const {
        std::filesystem::remove(sys / "bus/pci/devices/0000:03:00.0/driver");
        std::filesystem::create_symlink("../../drivers/" + driver,
                                        sys / "bus/pci/devices/0000:03:00.0/driver");
    }

    /// All that is not well.
    std::string complaints(const std::string& port = "east=03:00.0") const {
        std::string text;
        for (const doctor::Finding& finding :
             doctor::examine_machine(doctor::make_planned_start({}, {port}, {2}), root.path())) {
            if (finding.status > doctor::Status::skipped)
                text += fmt::format("{} {}: {};", finding.check,
                                    doctor::status_names[static_cast<std::size_t>(finding.status)],
                                    finding.cure);
        }
        return text;
    }

    TemporaryFolder root;
    std::filesystem::path sys = root.path() / "sys";
};

TEST_F(Doctor, FindsNothingOnAMachineThatIsReady) { EXPECT_EQ(complaints(), ""); }

TEST_F(Doctor, AsksForHugepagesAndAnIommuOnlyForPciNics) {
    set("kernel/mm/hugepages/hugepages-2048kB/free_hugepages", "3");
    std::filesystem::remove_all(sys / "kernel/iommu_groups");
    EXPECT_THAT(complaints(),
                testing::MatchesRegex(
                    "hugepages fault: run dpdk-hugepages.py.*;iommu fault: .*intel_iommu=on.*"));
    EXPECT_EQ(complaints("east=af_packet:eth0"), "");
}

TEST_F(Doctor, ComputesTheHugepagesThatThePortsNeedOnEachNumaNode) {
    const auto verdict = [&](unsigned mtu) {
        RouterConfig router{"R"};
        std::vector<std::string> ports;
        for (const char* name : {"0", "1", "2", "3"}) {
            router.ports.push_back({.name = name, .mtu = mtu});
            ports.push_back(fmt::format("{0}=03:00.{0}", name));
        }
        const doctor::Finding first =
            doctor::examine_machine(doctor::make_planned_start(router, ports, {0, 1, 2, 3}),
                                    root.path())
                .at(0);
        return first.status == doctor::Status::ok ? "ok" : first.detail;
    };
    EXPECT_EQ(verdict(1500), "ok");
    EXPECT_THAT(verdict(9000),
                testing::MatchesRegex("1024 MB are free, and these ports need 1[0-9][0-9][0-9]"));
    set("bus/pci/devices/0000:03:00.1/numa_node", "1");
    set("devices/system/node/node1/hugepages/hugepages-2048kB/free_hugepages", "10");
    EXPECT_THAT(verdict(1500), testing::StartsWith("20 MB are free on NUMA node 1"));
}

TEST_F(Doctor, NamesThePackageOfADriverThatIsMissing) {
    for (const auto& [vendor, model, package] : {std::tuple("0x1d0f", "0xec20", "librte-net-ena2"),
                                                 {"0x8086", "0x1889", "librte-net-iavf2"},
                                                 {"0x8086", "0x1592", "librte-net-ice2"}}) {
        set("bus/pci/devices/0000:03:00.0/vendor", vendor);
        set("bus/pci/devices/0000:03:00.0/device", model);
        EXPECT_THAT(complaints(), testing::HasSubstr(std::string("run apt install ") + package));
    }
}

TEST_F(Doctor, GivesTheCommandThatBindsANic) {
    bind_to("ixgbe");
    EXPECT_EQ(
        complaints(),
        "binding fault: run modprobe vfio-pci, and dpdk-devbind.py --bind=vfio-pci 0000:03:00.0;");
    EXPECT_THAT(complaints("east=04:00.0"), testing::HasSubstr("--status"));
}

TEST_F(Doctor, WarnsOfCoresThatAreSharedOrFarFromTheNic) {
    set("devices/system/cpu/isolated", "2");
    EXPECT_EQ(complaints(), "cores warning: isolate CPU 3 too, and leave it idle;");
    set("devices/system/cpu/isolated", "");
    set("devices/system/node/node0/cpulist", "4-5");
    EXPECT_THAT(complaints(),
                testing::StartsWith(
                    "cores warning: choose among 4,5;cores warning: boot with isolcpus=2 "));
}

TEST_F(Doctor, ChoosesARoundIntervalThatOutlastsTheLongestStall) {
    EXPECT_EQ(doctor::interval_for(3us), 100us);
    EXPECT_EQ(doctor::interval_for(101us), 200us);
    EXPECT_EQ(doctor::interval_for(6ms), 10ms);
    EXPECT_EQ(doctor::check_stall({}, 50us, 1s).status, doctor::Status::ok);
    EXPECT_EQ(doctor::check_stall({}, 30ms, 1s).status, doctor::Status::ok);
    EXPECT_THAT(doctor::check_stall({}, 70ms, 1s).cure, testing::HasSubstr("--bfd-interval 100ms"));
}

TEST_F(Doctor, WarnsWhereEchoesCouldNotFindACutWithinAMillisecond) {
    EXPECT_EQ(doctor::check_echoes(250us).status, doctor::Status::ok);
    EXPECT_EQ(doctor::check_echoes(500us).status, doctor::Status::warning);
    EXPECT_THAT(doctor::check_echoes(500us).detail, testing::HasSubstr("a cut in 1500us"));
}

}  // namespace
}  // namespace pcycle::test
